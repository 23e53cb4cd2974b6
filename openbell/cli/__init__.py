"""The command line. Its modules import the market and the web framework only inside the commands that need them."""


def main() -> None:
    from openbell.cli.app import run

    run()
