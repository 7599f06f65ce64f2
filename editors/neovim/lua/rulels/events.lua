--- Sample events as the user types and chooses them. A sample is { event = table } or { line = string }.
local M = {}

local RECENT_EVENTS = 8
local recent = vim.defaulttable(function()
  return {}
end)

--- A sample, or nil and the reason.
function M.parse(text)
  if not text:find('^%s*{') then
    return { line = text }
  end
  local ok, event = pcall(vim.json.decode, text)
  if not ok then
    return nil, 'the event starts with `{` but is not JSON: ' .. event
  end
  return { event = event }
end

--- JSON with its keys sorted, so that a value reads the same each time.
function M.json(value)
  if type(value) ~= 'table' then
    return (vim.json.encode(value == nil and vim.NIL or value):gsub('\\(.)', { ['/'] = '/' }))
  elseif vim.islist(value) then
    return '[' .. table.concat(vim.tbl_map(M.json, value), ', ') .. ']'
  end
  local members = {}
  for key, member in vim.spairs(value) do
    table.insert(members, M.json(key) .. ': ' .. M.json(member))
  end
  return '{' .. table.concat(members, ', ') .. '}'
end

function M.text(sample)
  return sample.line or M.json(sample.event)
end

function M.remember(buf, sample)
  local filetype = vim.bo[buf].filetype
  local others = vim.tbl_filter(function(other)
    return M.text(other) ~= M.text(sample)
  end, recent[filetype])
  recent[filetype] = vim.list_extend({ sample }, others, 1, RECENT_EVENTS - 1)
end

local function describe(sample)
  local origin = sample.origin == 'test' and 'test: ' or ''
  return ('%s%s  %s'):format(
    origin,
    (sample.title or 'recent'):gsub('^Evaluate ', ''):gsub('^against ', ''),
    M.text(sample)
  )
end

--- Lets the user choose among the recent events and the server's `samples`.
function M.choose(buf, samples, chosen)
  local offered = vim.list_extend(vim.list_slice(recent[vim.bo[buf].filetype]), samples)
  vim.ui.select(offered, { prompt = 'Evaluate against', format_item = describe }, function(sample)
    if sample then
      chosen(sample)
    end
  end)
end

return M
