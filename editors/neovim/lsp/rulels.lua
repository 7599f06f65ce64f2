local files = require('rulels.files')

---@type vim.lsp.Config
return {
  cmd = { 'rulels', 'server' },
  filetypes = vim.list_extend({ 'toml' }, files.dialects),
  -- Of all TOML files, only rulels' own settings and tests are attached.
  root_dir = function(buf, attach)
    if files.is_served(buf) then
      attach(files.root(buf))
    end
  end,
  -- Neovim pulls diagnostics only for the buffer that changed. Pushed ones follow an edit into the other files too.
  before_init = function(params)
    params.capabilities.textDocument.diagnostic = nil
  end,
  on_init = function(client)
    client.server_capabilities.diagnosticProvider = nil
  end,
  commands = {
    ['rulels.evaluate'] = function(command, context)
      require('rulels.evaluation').from_lens(context.bufnr, command.arguments[1])
    end,
  },
}
