--- Which buffers are ours.
local M = {}

local SNIFFED_LINES = 500

M.dialects = { 'rsyslog', 'patterndb', 'direvent', 'rel', 'drweb' }

local function is_settings(path)
  local name = vim.fs.basename(path)
  if name == 'pyproject.toml' and vim.fn.filereadable(path) == 1 then
    return table.concat(vim.fn.readfile(path)):find('[tool.rulels', 1, true) ~= nil
  end
  return name == 'rulels.toml'
end

--- The nearest folder above the buffer's file that has settings for rulels.
function M.settings_folder(buf)
  local start = vim.fs.dirname(vim.api.nvim_buf_get_name(buf))
  local found = vim.fs.find({ 'rulels.toml', 'pyproject.toml' }, { path = start, upward = true, limit = math.huge })
  return vim.fs.dirname(vim.iter(found):find(is_settings))
end

function M.is_rules(buf)
  return vim.list_contains(M.dialects, vim.bo[buf].filetype)
end

function M.is_served(buf)
  local path = vim.api.nvim_buf_get_name(buf)
  -- Other tools have a config.test.toml too; ours lies beside the file that it is named after.
  local tested = path:match('(.+)%.test%.toml$')
  return M.is_rules(buf) or is_settings(path) or (tested and vim.fn.filereadable(tested) == 1)
end

--- The server places a buffer that has no file in a folder of this name.
function M.is_unsaved(path)
  return path:find('<unsaved>', 1, true) ~= nil
end

--- Whether the server means this buffer by `path`.
function M.is_at(buf, path)
  local name = vim.api.nvim_buf_get_name(buf)
  if name == '' then
    return M.is_rules(buf) and M.is_unsaved(path)
  end
  return vim.fn.resolve(name) == vim.fn.resolve(path)
end

function M.root(buf)
  return M.settings_folder(buf) or vim.fs.root(buf, '.git')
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
