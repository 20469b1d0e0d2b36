"""The kiosk service: `policy` says who is let in, `server` bounds connections, `app` answers.

The server keeps nothing between requests. `reading` sends a file's pages to the browser, which
holds the document and its corrections, and `writing` makes a download from what it sends back.
"""
