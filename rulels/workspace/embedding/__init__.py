"""Rules inside templates and YAML, for every dialect.

    file -> units (`extraction`) -> tags (`lexers`) -> branches and holes (`tree`) -> variants (`variants`)

A variant is plain rule text with a map back to the file (`derived`), and the dialect analyses it as any other text.
`analysis` puts the variants' answers together as one `Analysis` of the file as written. None of this is imported
for plain files.
"""
