"""What the medic's page and the station share: a server, its guards, and parts of pages."""
