"""The kiosk service: `policy` says who is let in, `server` bounds connections, `app` answers."""
