if require('rulels.files').xml_dialect(0) then
  vim.cmd.runtime('syntax/xml.vim')
end
