"""What the web pages keep in the store: sessions, pending uploads and participants' links."""
