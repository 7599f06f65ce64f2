-- Returning nothing leaves the file to Neovim, for which *.pdb is Prolog.
local function by_content(_, buf)
  return buf and require('rulels.files').xml_dialect(buf)
end

vim.filetype.add({
  extension = { rsyslog = 'rsyslog', rel = 'rel', rulebase = 'lognorm' },
  pattern = {
    ['rsyslog.*%.conf'] = 'rsyslog',
    ['.*/rsyslog%.d/.*%.conf'] = 'rsyslog',
    ['direvent.*%.conf'] = 'direvent',
    ['.*/direvent%.d/.*%.conf'] = 'direvent',
    ['drweb%-icapd.*%.ini'] = 'drweb',
    ['.*%.pdb'] = by_content,
    ['.*%.xml'] = by_content,
  },
})
