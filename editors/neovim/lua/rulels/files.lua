--- Which buffers are ours.
local M = {}

local SNIFFED_LINES = 500
local HINTING_LINES = 2000
local LONGEST_HINTING_LINE = 300

M.dialects = { 'rsyslog', 'patterndb', 'direvent', 'rel', 'drweb', 'lognorm' }

local POSSIBLE_NAME =
  vim.regex([[\v\c^[^.]+$|\.(conf|cfg|ini|rb|ya?ml|sls|j2|jinja2?|erb|epp|tmpl|tpl|template|gotmpl|in)$]])
local PROGRAM_NAMES = vim.regex([[\v\csyslog|patterndb|direvent|icapd|rulebase]])
local IDIOMS = vim.regex(table.concat({
  [[\v\C<(action|module|input|template|ruleset)\s*\(\s*(type|load|name)\s*\=]],
  [[\$(msg|rawmsg|programname|hostname|fromhost(-ip)?)\s+(\=\=|!\=|contains|startswith)|<re_match\s*\(]],
  [[^\s*\$(ModLoad|[Tt]emplate|Action|Input|File|Default|WorkDirectory)]],
  [[^\s*[[:alnum:]*,]+\.[[:alnum:]*=!;,.]+\s+(-?/|\@|\~|\?|:om|stop>)]],
  [[^\s*:[[:alnum:]$!-]+, *!?\w+, *"]],
  [[^rule\=[^:]*:]],
  [[^\s*watcher\s*\{]],
}, '|'))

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

local function name_of(buf)
  return vim.fs.basename(vim.api.nvim_buf_get_name(buf))
end

function M.has_our_type(buf)
  return vim.list_contains(M.dialects, vim.bo[buf].filetype)
end

--- A host is a template or YAML file that holds rules, and keeps its own file type.
function M.is_host(buf)
  return vim.b[buf].rulels_host ~= nil and not M.has_our_type(buf)
end

function M.is_rules(buf)
  return M.has_our_type(buf) or M.is_host(buf)
end

--- Whether it has a name that gives it our file type, though supervisor, logrotate and Erlang use that name too.
function M.has_shared_name(buf)
  return name_of(buf):find('^rsyslog.*%.conf$') or name_of(buf):find('%.rel$')
end

--- Whether a file of this name may be a fragment, a template, or YAML with rules in it.
function M.may_hold_rules(buf)
  return POSSIBLE_NAME:match_str(name_of(buf)) ~= nil
end

--- Whether it is worth starting the server to ask about a file.
function M.hints_at_rules(buf)
  return PROGRAM_NAMES:match_str(vim.api.nvim_buf_get_name(buf))
    or vim.iter(vim.api.nvim_buf_get_lines(buf, 0, HINTING_LINES, false)):any(function(line)
      local start = line:sub(1, LONGEST_HINTING_LINE)
      return (PROGRAM_NAMES:match_str(start) or IDIOMS:match_str(start)) ~= nil
    end)
end

function M.is_served(buf)
  local path = vim.api.nvim_buf_get_name(buf)
  -- Other tools have a config.test.toml too; ours lies beside the file that it is named after.
  local tested = path:match('(.+)%.test%.toml$')
  return M.is_rules(buf) or is_settings(path) or (tested and vim.fn.filereadable(tested) == 1)
end

--- The server gives each file its whole path, and a buffer that has no file just a name.
function M.is_unsaved(path)
  return not path:find('[/\\]')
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
