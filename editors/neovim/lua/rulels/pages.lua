--- The server's answers as pages for a split. A page is a list of lines. A line is a list of { text, highlight }, and
--- may have a `place` to go to or a `sample` to evaluate.
local events = require('rulels.events')
local files = require('rulels.files')

local M = {}

local MOMENT_HIGHLIGHTS = { generated = 'RulelsTrue', ['not-fired'] = 'RulelsFalse' }

local function prose(text, highlight)
  local line = {}
  for index, part in ipairs(vim.split(text:gsub('\n', ' '), '`', { plain = true })) do
    table.insert(line, { part, index % 2 == 0 and 'RulelsCode' or highlight })
  end
  return line
end

local function add_rows(page, rows, place)
  local width = 0
  for _, row in ipairs(rows) do
    width = math.max(width, vim.fn.strdisplaywidth(row.label))
  end
  for _, row in ipairs(rows) do
    for index, value in ipairs(vim.split(row.value:gsub('\n$', ''), '\n', { plain = true })) do
      local label = index == 1 and row.label:gsub('\n', ' ') or ''
      local padding = (' '):rep(width - vim.fn.strdisplaywidth(label) + 2)
      table.insert(page, { { '  ' .. label .. padding, 'RulelsValue' }, { value }, place = place })
    end
  end
end

--- Ends the line with the name of the place, if `at` is one.
local function placed(line, at)
  if type(at.path) == 'string' and type(at.line) == 'number' then
    local name = files.is_unsaved(at.path) and 'line ' or vim.fs.basename(at.path) .. ':'
    table.insert(line, { '  ' .. name .. at.line, 'RulelsValue' })
    line.place = at
  end
  return line
end

local function add_notes(page, notes)
  for _, note in ipairs(notes) do
    table.insert(page, vim.list_extend({ { 'note: ', 'DiagnosticWarn' } }, prose(note)))
  end
end

local function add_timeline(page, timeline)
  if #timeline > 0 then
    table.insert(page, { { 'timeline', 'Title' } })
  end
  for _, moment in ipairs(timeline) do
    local when = type(moment.event) == 'number' and 'event ' .. moment.event or 'later'
    local line = { { ('  %-9s'):format(when), 'RulelsValue' } }
    table.insert(page, placed(vim.list_extend(line, prose(moment.text, MOMENT_HIGHLIGHTS[moment.kind])), moment))
  end
end

local function add_result(page, result)
  table.insert(page, { result.matched and { 'Matched', 'RulelsTrue' } or { 'No match', 'RulelsFalse' } })
  for _, outcome in ipairs(result.outcome) do
    local title = placed(prose(outcome.title, 'Title'), outcome)
    table.insert(page, title)
    add_rows(page, outcome.rows, title.place)
  end
  add_timeline(page, result.timeline or {})
  add_notes(page, result.notes)
end

--- The sample with a result, an error's message, or neither while the first answer is awaited.
function M.evaluation(sample, message, result)
  local page, lines = {}, events.lines(sample)
  local rows = { { label = #lines > 1 and 'event ' .. #lines or 'event', value = lines[#lines] } }
  table.insert(rows, sample.input and { label = 'input', value = sample.input })
  add_rows(page, rows)
  if message then
    table.insert(page, prose(message, 'DiagnosticError'))
  elseif result then
    add_result(page, result)
  end
  return page
end

function M.changes(message, diff)
  if message then
    return { prose(message, 'DiagnosticError') }
  end
  local page = { prose(diff.summary) }
  for _, change in ipairs(diff.changes) do
    local title = prose(change.count .. '  ' .. change.title, 'Title')
    title.sample = change.sample
    table.insert(page, title)
    table.insert(page, { { '   ' .. events.text(change.sample), 'RulelsCode' }, sample = change.sample })
    if type(change.reason) == 'table' then
      -- The title opens with the whole path, where the file's name is enough.
      local folder = #change.reason.path - #vim.fs.basename(change.reason.path)
      table.insert(page, placed(prose('   ' .. change.reason.title:sub(folder + 1)), change.reason))
    end
  end
  for _, rule in ipairs(diff.unreached) do
    table.insert(page, placed({ { 'note: ', 'DiagnosticWarn' }, { 'no event reached this edited rule' } }, rule))
  end
  add_notes(page, diff.notes)
  return page
end

return M
