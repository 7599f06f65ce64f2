"""Files to rules: the REL texts in plain files and in XML, and the types of their expressions."""
