"""Goals with results: their status, and the services that pause, resume and cancel them."""
