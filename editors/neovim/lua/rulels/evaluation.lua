--- The evaluation on show: one buffer and one event, run again whenever a rule file changes.
local client = require('rulels.client')
local events = require('rulels.events')
local files = require('rulels.files')
local inline = require('rulels.inline')
local outcome = require('rulels.outcome')
local selection = require('rulels.selection')

local M = {}

local HIGHLIGHTS = {
  RulelsTrue = 'DiagnosticOk',
  RulelsFalse = 'DiagnosticError',
  RulelsValue = 'Comment',
  RulelsSkipped = 'NonText',
  RulelsCode = 'String',
}

---@type { buf: integer, sample: table, mark: integer?, running: boolean?, outdated: boolean? }?
local session

--- One request at a time: edits made meanwhile discard its answer, and are all covered by the next.
local function run(current)
  local server = client.of(current.buf)
  local range = server and current.mark and selection.to_range(current.buf, current.mark, server.offset_encoding)
  local argument = vim.tbl_extend('keep', current.sample, { range = range })
  current.running, current.outdated = true, false
  client.execute(server, current.buf, 'rulels.evaluate', argument, function(message, result)
    current.running = false
    if current == session and current.outdated then
      run(current)
    elseif current == session then
      inline.show(result)
      outcome.show(events.text(current.sample), message, result)
    end
  end)
end

local function refresh()
  if not session then
    return
  end
  inline.show(nil)
  outcome.show(events.text(session.sample))
  session.outdated = true
  if not session.running then
    run(session)
  end
end

local function watch(buf)
  local group = vim.api.nvim_create_augroup('rulels.evaluation', {})
  local function on(names, options)
    vim.api.nvim_create_autocmd(names, vim.tbl_extend('keep', options, { group = group }))
  end
  on({ 'TextChanged', 'TextChangedI', 'TextChangedP' }, {
    callback = function(event)
      if files.is_rules(event.buf) then
        refresh()
      end
    end,
  })
  -- A list that the rules read was saved, an included file was opened, or the server started anew.
  on({ 'BufWritePost', 'FocusGained' }, { callback = vim.schedule_wrap(refresh) })
  on('LspAttach', {
    callback = vim.schedule_wrap(function()
      if session then
        -- A server that died never answers the request that it had.
        session = { buf = session.buf, sample = session.sample, mark = session.mark }
        refresh()
      end
    end),
  })
  on('QuitPre', {
    callback = function()
      if outcome.would_be_alone() then
        M.stop()
      end
    end,
  })
  on('BufUnload', {
    buffer = buf,
    -- :edit unloads the buffer too, and loads it again at once.
    callback = vim.schedule_wrap(function()
      if session and not vim.api.nvim_buf_is_loaded(session.buf) then
        M.stop()
      end
    end),
  })
end

local function jump(place)
  local evaluated = assert(session).buf
  local buf = files.is_at(evaluated, place.path) and evaluated or vim.fn.bufadd(place.path)
  local window = vim.fn.bufwinid(buf)
  if window == -1 then
    vim.cmd.wincmd('p')
  else
    vim.api.nvim_set_current_win(window)
  end
  vim.cmd.buffer({ count = buf, mods = { hide = true } })
  vim.bo[buf].buflisted = true
  vim.fn.cursor(place.line, inline.byte_column(buf, place.line, place.column or 1) + 1)
end

local function with_samples(buf, use)
  client.execute(client.of(buf), buf, 'rulels.samples', {}, function(message, samples)
    if message or #samples == 0 then
      return client.complain(message or 'give an event: :RulelsEvaluate LINE')
    end
    use(samples)
  end)
end

local start

local function choose(buf, mark)
  with_samples(buf, function(samples)
    events.choose(buf, samples, function(sample)
      start(buf, sample, mark)
    end)
  end)
end

function start(buf, sample, mark)
  for name, link in pairs(HIGHLIGHTS) do
    vim.api.nvim_set_hl(0, name, { link = link, default = true })
  end
  outcome.open({
    jump = jump,
    stop = M.stop,
    save = M.save_test,
    choose = function()
      local current = assert(session)
      choose(current.buf, current.mark)
    end,
  })
  session = { buf = buf, sample = { event = sample.event, line = sample.line }, mark = mark }
  watch(buf)
  refresh()
end

function M.from_lens(buf, argument)
  start(buf, argument, argument.range and selection.from_range(buf, argument.range, client.of(buf).offset_encoding))
end

function M.from_command(command)
  local buf = vim.api.nvim_get_current_buf()
  if not files.is_rules(buf) then
    return client.complain('this buffer is not a rule file; if it is one, set its filetype')
  end
  local mark = command.range > 0 and selection.from_command(buf, command) or nil
  if command.args ~= '' then
    local sample, message = events.parse(command.args)
    if not sample then
      return client.complain(message)
    end
    events.remember(buf, sample)
    start(buf, sample, mark)
  elseif command.bang then
    choose(buf, mark)
  elseif session and session.buf == buf then
    start(buf, session.sample, mark)
  else
    with_samples(buf, function(samples)
      start(buf, samples[1], mark)
    end)
  end
end

function M.save_test(name)
  if not session or session.mark then
    return client.complain('a test records the evaluation of a whole file: run :RulelsEvaluate first')
  end
  if not name or name == '' then
    return vim.ui.input({ prompt = 'Name of the test: ' }, function(typed)
      if typed and typed ~= '' then
        M.save_test(typed)
      end
    end)
  end
  local argument = vim.tbl_extend('keep', session.sample, { name = name })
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
  vim.api.nvim_create_augroup('rulels.evaluation', { clear = true })
  inline.show(nil)
  outcome.close()
end

return M
