-- The server's semantic tokens colour the patterns on top of this.
vim.cmd.runtime('syntax/xml.vim')
