--- :checkhealth rulels
local M = {}

local START_TIMEOUT_MS = 20000

local function check_program(client)
  local program = client.program()
  if not program then
    return vim.health.info('the server is started by a function of your own')
  elseif not client.is_installed() then
    return vim.health.error(('`%s` was not found'):format(program), {
      client.how_to_install() .. ', or give its path:',
      "vim.lsp.config('rulels', { cmd = { '/path/to/rulels', 'server' } })",
    })
  end
  local command = vim.tbl_map(function(word)
    return word == 'server' and '--version' or word
  end, vim.lsp.config.rulels.cmd --[[@as string[] ]])
  local run = vim.system(command, { text = true }):wait(START_TIMEOUT_MS)
  if run.code == 0 then
    vim.health.ok(('%s at %s'):format(vim.trim(run.stdout), vim.fn.exepath(program)))
  else
    vim.health.error(('`%s` failed: %s'):format(table.concat(command, ' '), vim.trim(run.stderr or '')))
  end
end

function M.check()
  vim.health.start('rulels')
  if vim.fn.has('nvim-0.11') == 0 then
    return vim.health.error('Neovim 0.11 or later is needed')
  end
  check_program(require('rulels.client'))
  if vim.g.rulels_enable == false then
    vim.health.info("vim.g.rulels_enable is false, so the server starts only after vim.lsp.enable('rulels')")
  end
  local running = vim.lsp.get_clients({ name = 'rulels' })
  for _, server in ipairs(running) do
    local attached = vim.tbl_count(server.attached_buffers)
    vim.health.ok(('running for %s; buffers attached: %d'):format(server.root_dir or 'single files', attached))
  end
  if #running == 0 then
    vim.health.info('not running; it starts when a rule file is opened')
  end
end

return M
