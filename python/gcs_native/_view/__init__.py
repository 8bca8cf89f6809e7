"""The page of `gcs view`. The browser only shows pictures and reports the pointer; all else happens here."""
