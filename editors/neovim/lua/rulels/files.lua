--- Which buffers are ours.
local M = {}

local SNIFFED_LINES = 500

M.dialects = { 'rsyslog', 'patterndb', 'direvent', 'rel', 'drweb' }
M.settings = 'rulels.toml'

function M.is_rules(buf)
  return vim.list_contains(M.dialects, vim.bo[buf].filetype)
end

function M.is_served(buf)
  local path = vim.api.nvim_buf_get_name(buf)
  -- Other tools have a config.test.toml too; ours lies beside the file that it is named after.
  local tested = path:match('(.+)%.test%.toml$')
  return M.is_rules(buf) or vim.fs.basename(path) == M.settings or (tested and vim.fn.filereadable(tested) == 1)
end

--- Whether the server means this buffer by `path`.
function M.is_at(buf, path)
  local name = vim.api.nvim_buf_get_name(buf)
  if name == '' then
    return M.is_rules(buf) and path:find('<unsaved>', 1, true) ~= nil
  end
  return vim.fn.resolve(name) == vim.fn.resolve(path)
end

function M.root(buf)
  return vim.fs.root(buf, M.settings) or vim.fs.root(buf, '.git')
end

--- The dialect of an XML buffer that holds rules. NXLog's files have the same root, and <created> first in it.
function M.xml_dialect(buf)
  local text = table.concat(vim.api.nvim_buf_get_lines(buf, 0, SNIFFED_LINES, false), '\n')
  if not text:find('^%s*<') then
    return nil
  end
  local markup = text:gsub('<!%-%-.-%-%->', '')
  local names = markup:gmatch('<([%a_][%w_.:-]*)')
  if names() == 'patterndb' then
    return names() ~= 'created' and 'patterndb' or nil
  end
  return markup:find('<rule%f[%s][^<>]*%stype%s*=%s*["\']REL["\']') and 'rel' or nil
end

return M
