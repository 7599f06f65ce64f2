--- Sample events as the user types and chooses them. A sample is { event = table } or { line = string }, and
--- may have a `history` of earlier events and an `input`.
local M = {}

local RECENT_EVENTS = 8
local recent = vim.defaulttable(function()
  return {}
end)

--- Each event is a raw line, or a JSON object on one line or several. Returns them, or nil and the reason.
local function parse_events(lines)
  local found, unfinished, problem = {}, nil, nil
  for _, line in ipairs(lines) do
    if unfinished or line:find('^%s*{') then
      local json = (unfinished or '') .. line .. '\n'
      local ok, event = pcall(vim.json.decode, json)
      table.insert(found, ok and event or nil)
      unfinished, problem = not ok and json or nil, event
    elseif line:find('%S') then
      table.insert(found, line)
    end
  end
  if unfinished then
    return nil, 'the event starts with `{` but is not JSON: ' .. problem
  end
  return found
end

--- The last event with the others as its history, or nil and the reason.
function M.parse(lines)
  local history, message = parse_events(lines)
  if not history then
    return nil, message
  end
  local last = table.remove(history) or ''
  return { [type(last) == 'string' and 'line' or 'event'] = last, history = #history > 0 and history or nil }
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

--- A line for each event, the history first.
function M.lines(sample)
  return vim.tbl_map(function(event)
    return type(event) == 'string' and (event:gsub('\n', ' ')) or M.json(event)
  end, vim.list_extend(vim.list_slice(sample.history or {}), { sample.line or sample.event }))
end

function M.text(sample)
  local lines = M.lines(sample)
  return lines[#lines] .. (#lines > 1 and (' (after %d more)'):format(#lines - 1) or '')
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
