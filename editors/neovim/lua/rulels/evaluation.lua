--- The evaluation on show: one buffer and one sample, run again whenever either changes.
local Refresher = require('rulels.refresher')
local Split = require('rulels.split')
local client = require('rulels.client')
local events = require('rulels.events')
local inline = require('rulels.inline')
local pages = require('rulels.pages')
local selection = require('rulels.selection')
local watch = require('rulels.watch')

local M = {}

local GROUP = 'rulels.evaluation'
local EVENTS = 'rulels://events'

local split = Split.new('evaluation', 'Evaluation', '<CR> line  e event  E edit  i input  s save test  q close')
local refresher = Refresher.new()
--- `mark` holds the selected expression, and `inputs` are those of the last result.
---@type { buf: integer, sample: table, mark: integer?, inputs: table }?
local session

local function present(message, result)
  local current = assert(session)
  current.inputs = result and result.inputs or current.inputs
  inline.show(result)
  split:show(pages.evaluation(current.sample, message, result))
end

--- The last result stays on show until the next one replaces it, so that nothing blinks.
local function refresh()
  if session then
    local server = client.of(session.buf)
    local range = server and session.mark and selection.to_range(session.buf, session.mark, server.offset_encoding)
    refresher:execute(
      session.buf,
      'rulels.evaluate',
      vim.tbl_extend('keep', session.sample, { range = range }),
      present
    )
  end
end

--- A typed event arrives as the last one did.
local function with_input(buf, sample)
  return vim.tbl_extend('keep', sample, { input = session and session.buf == buf and session.sample.input or nil })
end

local function with_samples(buf, use)
  client.execute(client.of(buf), buf, 'rulels.samples', {}, function(message, samples)
    if message or #samples == 0 then
      return client.complain(message or 'give an event: :RulelsEvaluate LINE')
    end
    use(samples)
  end)
end

local function choose(buf, mark)
  with_samples(buf, function(samples)
    events.choose(buf, samples, function(sample)
      M.start(buf, sample, mark)
    end)
  end)
end

local function close_events()
  local buffer = vim.fn.bufnr('^' .. EVENTS .. '$')
  if buffer ~= -1 then
    vim.api.nvim_buf_delete(buffer, { force = true })
  end
end

function M.start(buf, sample, mark)
  close_events()
  split:open({
    ['<CR>'] = function(line)
      return line.place and watch.jump(assert(session).buf, line.place)
    end,
    e = function()
      local current = assert(session)
      choose(current.buf, current.mark)
    end,
    E = M.edit_events,
    i = M.choose_input,
    s = M.save_test,
    q = M.stop,
  })
  local kept = { event = sample.event, line = sample.line, history = sample.history, input = sample.input }
  session = { buf = buf, sample = kept, mark = mark, inputs = {} }
  watch.start(GROUP, buf, split, refresh, M.stop)
  present()
  refresh()
end

function M.from_lens(buf, argument)
  M.start(buf, argument, argument.range and selection.from_range(buf, argument.range, client.of(buf).offset_encoding))
end

function M.from_command(command)
  local buf = client.current_rules()
  if not buf then
    return
  end
  local mark = command.range > 0 and selection.from_command(buf, command) or nil
  if command.args ~= '' then
    local sample, message = events.parse(vim.split(command.args, '[\r\n]'))
    if not sample then
      return client.complain(message)
    end
    events.remember(buf, sample)
    M.start(buf, with_input(buf, sample), mark)
  elseif command.bang then
    choose(buf, mark)
  elseif session and session.buf == buf then
    M.start(buf, session.sample, mark)
  else
    with_samples(buf, function(samples)
      M.start(buf, samples[1], mark)
    end)
  end
end

local function events_edited(event)
  if not session then
    return
  end
  local sample, message = events.parse(vim.api.nvim_buf_get_lines(event.buf, 0, -1, false))
  if sample then
    session.sample = with_input(session.buf, sample)
    refresh()
  else
    refresher:cancel()
    present(message)
  end
end

--- Opens a buffer to type or paste events into. The last is evaluated, with the earlier ones as its history.
function M.edit_events()
  if not session then
    local buf = client.current_rules()
    if not buf then
      return
    end
    M.start(buf, { line = '' })
  end
  close_events()
  local buffer = vim.api.nvim_create_buf(false, true)
  vim.api.nvim_buf_set_name(buffer, EVENTS)
  vim.api.nvim_buf_set_lines(buffer, 0, -1, false, events.lines(assert(session).sample))
  vim.bo[buffer].bufhidden = 'wipe'
  local window = vim.api.nvim_open_win(buffer, true, { split = 'below', win = -1, height = 6 })
  vim.wo[window][0].winbar = '%#Title# Events%*%=%#RulelsValue#one a line; the earlier are the history of the last '
  vim.api.nvim_create_autocmd({ 'TextChanged', 'TextChangedI' }, { buffer = buffer, callback = events_edited })
end

function M.input_names()
  return vim.tbl_map(function(input)
    return input.name
  end, session and session.inputs or {})
end

function M.choose_input(command)
  local current = session
  if not current then
    return client.complain('run :RulelsEvaluate first')
  end
  local function use(input)
    if input then
      current.sample.input = input.name
      refresh()
    end
  end
  if command.args and command.args ~= '' then
    return use({ name = command.args })
  elseif #current.inputs == 0 then
    return client.complain('these rules have no inputs to choose from')
  end
  vim.ui.select({ { label = 'default input' }, unpack(current.inputs) }, {
    prompt = 'The event arrives by',
    format_item = function(input)
      return input.label
    end,
  }, use)
end

function M.save_test(command)
  if not session or session.mark then
    return client.complain('a test records the evaluation of a whole file: run :RulelsEvaluate first')
  end
  if not command.args or command.args == '' then
    return vim.ui.input({ prompt = 'Name of the test: ' }, function(typed)
      if typed and typed ~= '' then
        M.save_test({ args = typed })
      end
    end)
  end
  local argument = vim.tbl_extend('keep', session.sample, { name = command.args })
  client.execute(client.of(session.buf), session.buf, 'rulels.saveTest', argument, function(message, saved)
    if message then
      return client.complain(message)
    end
    vim.cmd.checktime()
    vim.notify(('rulels: added to %s:%d'):format(vim.fs.basename(vim.uri_to_fname(saved.uri)), saved.line))
  end)
end

function M.stop()
  session = nil
  refresher:cancel()
  watch.stop(GROUP)
  inline.show(nil)
  close_events()
  split:close()
end

return M
