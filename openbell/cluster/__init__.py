"""A venue as several processes around NATS. Nothing else imports this, so one process needs no NATS."""
