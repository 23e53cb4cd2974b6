"""The process behind QuickFixClient. Its commands are `logout`, and messages such as `35=D|11=A|...`."""

import os
import sys

import quickfix


def say(kind, message=""):
    os.write(1, f"{kind} {message}\n".encode("latin-1", "replace"))


class Application(quickfix.Application):
    def onCreate(self, session_id):
        self.session_id = session_id

    def onLogon(self, session_id):
        say("logon")

    def onLogout(self, session_id):
        say("logout")

    def toAdmin(self, message, session_id):
        say("out", message.toString())

    toApp = toAdmin

    def fromAdmin(self, message, session_id):
        say("in", message.toString())

    def fromApp(self, message, session_id):
        say("in", message.toString())
        say("app", message.toString())


def build(line, session_id, dictionaries):
    """QuickFIX parses the line, since only its dictionary knows the repeating groups."""
    body = line.strip("|").replace("|", "\x01") + "\x01"
    text = f"8={session_id.getBeginString().getValue()}\x019={len(body)}\x01{body}10=000\x01"
    return quickfix.Message(text, dictionaries[0], dictionaries[-1], False)


def main():
    settings = quickfix.SessionSettings(sys.argv[1])
    application = Application()
    store = quickfix.FileStoreFactory(settings)
    initiator = quickfix.SocketInitiator(application, store, settings)
    defaults = settings.get()
    keys = [key for key in ("DataDictionary", "TransportDataDictionary", "AppDataDictionary") if defaults.has(key)]
    dictionaries = [quickfix.DataDictionary(defaults.getString(key)) for key in keys]
    initiator.start()
    for raw in sys.stdin.buffer:
        line = raw.decode("latin-1").strip()
        if line == "logout":
            quickfix.Session.lookupSession(application.session_id).logout()
        else:
            quickfix.Session.sendToTarget(build(line, application.session_id, dictionaries), application.session_id)
    os._exit(0)


if __name__ == "__main__":
    main()
