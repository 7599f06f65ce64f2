-- REL has no comments, but the XML around a rule has.
vim.bo.commentstring = require('rulels.files').xml_dialect(0) and '<!-- %s -->' or ''
vim.b.undo_ftplugin = 'setlocal commentstring<'
