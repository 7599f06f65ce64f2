--- What to write at the end of a line, from the steps of a trace that end on it.
local events = require('rulels.events')

local M = {}

local LONGEST_VALUE = 60
local LONGEST_OPERAND = 32
local MOST_ON_A_LINE = 6
local MOST_STEPS_OF_A_LINE = 200

local function shorten(text)
  return vim.fn.strchars(text) > LONGEST_VALUE and vim.fn.strcharpart(text, 0, LONGEST_VALUE - 1) .. '…' or text
end

local function is_test(step)
  return type(step.value) == 'boolean' and step.kind ~= 'assignment' and step.kind ~= 'action'
end

--- A step of a loop does not enclose its own repeats.
local function encloses(outer, inner)
  local before = inner.line ~= outer.line and inner.line - outer.line or inner.column - outer.column
  local after = outer.end_column - inner.end_column
  local decides = outer.kind == 'condition' and inner.kind ~= 'condition'
  return before >= 0 and after >= 0 and (before > 0 or after > 0 or decides)
end

--- A part of a condition that goes on in the next line is shown as a plain value.
local function verdicts(steps)
  local tests, found = vim.tbl_filter(is_test, steps), {}
  for _, step in ipairs(tests) do
    local enclosed = vim.iter(tests):any(function(other)
      return encloses(other, step)
    end)
    if not enclosed then
      local highlight = step.value and 'RulelsTrue' or 'RulelsFalse'
      table.insert(found, { tostring(step.value), step.kind == 'operand' and 'RulelsValue' or highlight })
    end
  end
  local agree = vim.iter(found):all(function(label)
    return vim.deep_equal(label, found[1])
  end)
  return agree and { found[1] } or found
end

--- Nothing for a step that would say nothing new, such as a constant.
local function value_text(step, line)
  local value = shorten(events.json(step.value))
  if step.kind == 'assignment' then
    return '= ' .. value
  elseif step.kind == 'action' then
    return step.value and step.value ~= '' and '→ ' .. value:gsub('^"', ''):gsub('"$', '')
  elseif step.kind == 'pattern' then
    local name = (step.note or ''):match('^%S+$')
    return step.type ~= 'literal' and (name and name .. ' = ' .. value or value)
  end
  local length = step.end_column - step.column
  if step.line == step.end_line and length <= LONGEST_OPERAND then
    local source = vim.fn.strcharpart(line, step.column - 1, length)
    return source ~= value and not source:find('^["\'%d]') and source .. ' = ' .. value
  end
end

--- Chunks of virtual text. Verdicts come before values, since a long line cuts off the rest.
function M.of_line(all_steps, line)
  local steps = vim.list_slice(all_steps, math.max(1, #all_steps - MOST_STEPS_OF_A_LINE + 1))
  local labels, seen, chunks = verdicts(steps), {}, {}
  local operands = {}
  for _, step in ipairs(steps) do
    local text = not is_test(step) and value_text(step, line)
    if text and not seen[text] then
      seen[text] = true
      table.insert(step.kind == 'operand' and operands or labels, { text, 'RulelsValue' })
    end
  end
  vim.list_extend(labels, operands)
  for index, label in ipairs(vim.list_slice(labels, 1, MOST_ON_A_LINE + 1)) do
    table.insert(chunks, { index == 1 and ' ' or '  ' })
    table.insert(chunks, index > MOST_ON_A_LINE and { '…', 'RulelsValue' } or label)
  end
  return chunks
end

return M
