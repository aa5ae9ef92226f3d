"""The rules of the table, by the kind of factor that decides the answer."""
