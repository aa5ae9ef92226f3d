"""The last tidying of a formula before it is shown: a search among equal forms for the one that reads best."""
