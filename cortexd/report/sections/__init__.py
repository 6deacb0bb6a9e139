"""The page's sections: what each says, and which tables and pictures it holds."""
