"""Load tables: their combination by probability (ResCom) and by a standard (LoadCom)."""
