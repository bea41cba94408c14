"""Every limit of the web server. docs/browser.md states them."""

LOGIN_S = 8 * 3600.0
MOST_LOGINS = 500
FREE_FAILURES_OF_A_NAME = 3
FREE_FAILURES_OF_AN_ADDRESS = 20
"""Behind a proxy, everybody has the same address."""
LONGEST_WAIT_S = 60.0
"""After the free failures, the wait before the next try doubles up to this."""

MOST_BODY_BYTES = 8192
MOST_LINE_BYTES = 4096
MOST_NOTE_CHARACTERS = 500
MOST_NAME_CHARACTERS = 60
MOST_WIDTH_PX = 2600
MOST_HEIGHT_PX = 4000
LONGEST_EXPORT_S = 2 * 3600.0

REQUESTS_PER_S = 20.0
MOST_REQUESTS_AT_ONCE = 100
"""Both are for each login, or without one, for each address."""
MOST_CONNECTIONS = 200
MOST_WAITING_JOBS = 40
PATIENCE_S = 10.0
"""How long a connection may take to send a request."""
