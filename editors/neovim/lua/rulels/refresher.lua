--- Keeping an answer of the server up to date while the user types.
local client = require('rulels.client')

---@class rulels.Refresher
---@field private pending { server: vim.lsp.Client?, id: integer? }?
local Refresher = {}
Refresher.__index = Refresher

function Refresher.new()
  return setmetatable({}, Refresher)
end

function Refresher:cancel()
  local pending = self.pending
  self.pending = nil
  if pending and pending.server and pending.id then
    pending.server:cancel_request(pending.id)
  end
end

--- As `client.execute`, but it cancels the last request, whose answer is of no use any more.
function Refresher:execute(buf, command, argument, done)
  self:cancel()
  local pending = { server = client.of(buf) }
  self.pending = pending
  pending.id = client.execute(pending.server, buf, command, argument, function(message, result)
    if self.pending == pending then
      self.pending = nil
      done(message, result)
    end
  end)
end

return Refresher
