--- What the rules in the buffer do differently from those of the last commit. It follows the user's edits.
local Refresher = require('rulels.refresher')
local Split = require('rulels.split')
local client = require('rulels.client')
local evaluation = require('rulels.evaluation')
local pages = require('rulels.pages')
local watch = require('rulels.watch')

local M = {}

local GROUP = 'rulels.changes'
-- A comparison takes much longer than an evaluation, so it waits for a pause in typing.
local PAUSE_MS = 700

local split = Split.new('changes', 'Changes since the last commit', '<CR> evaluate or go to line   q close')
local refresher = Refresher.new()
local timer = assert(vim.uv.new_timer())
---@type integer?
local compared

local function compare()
  if compared then
    refresher:execute(compared, 'rulels.diff', {}, function(message, diff)
      split:show(pages.changes(message, diff))
    end)
  end
end

local function refresh()
  refresher:cancel()
  timer:start(PAUSE_MS, 0, vim.schedule_wrap(compare))
end

local function follow(line)
  if line.sample then
    evaluation.start(compared, line.sample)
  elseif line.place then
    watch.jump(compared, line.place)
  end
end

function M.stop()
  compared = nil
  refresher:cancel()
  watch.stop(GROUP)
  split:close()
end

function M.show()
  local buf = client.current_rules()
  if buf then
    split:open({ ['<CR>'] = follow, q = M.stop })
    split:show({ { { 'Comparing…', 'RulelsValue' } } })
    compared = buf
    watch.start(GROUP, buf, split, refresh, M.stop)
    compare()
  end
end

return M
