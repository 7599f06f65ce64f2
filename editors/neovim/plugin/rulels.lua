if vim.g.loaded_rulels or vim.fn.has('nvim-0.11') == 0 then
  return
end
vim.g.loaded_rulels = true

local HIGHLIGHTS = {
  RulelsTrue = 'DiagnosticOk',
  RulelsFalse = 'DiagnosticError',
  RulelsValue = 'Comment',
  RulelsSkipped = 'NonText',
  RulelsCode = 'String',
}

for name, link in pairs(HIGHLIGHTS) do
  vim.api.nvim_set_hl(0, name, { link = link, default = true })
end

local group = vim.api.nvim_create_augroup('rulels', {})

--- The module is loaded when the command is first used.
local function command(name, module, action, options)
  vim.api.nvim_create_user_command(name, function(given)
    require('rulels.' .. module)[action](given)
  end, options)
end

command(
  'RulelsEvaluate',
  'evaluation',
  'from_command',
  { nargs = '*', bang = true, range = true, desc = 'Evaluate the rules against a sample event' }
)
command('RulelsEvents', 'evaluation', 'edit_events', { desc = 'Edit or paste the events to evaluate' })
command('RulelsInput', 'evaluation', 'choose_input', {
  nargs = '*',
  complete = function(typed)
    return vim.tbl_filter(function(name)
      return vim.startswith(name, typed)
    end, require('rulels.evaluation').input_names())
  end,
  desc = 'Choose the input that the event arrives by',
})
command('RulelsSaveTest', 'evaluation', 'save_test', { nargs = '*', desc = 'Save the evaluation on show as a test' })
command('RulelsClear', 'evaluation', 'stop', { desc = 'Stop evaluating' })
command('RulelsDiff', 'changes', 'show', { desc = 'Show what the edits since the last commit do to events' })
command('RulelsExplain', 'actions', 'explain', { nargs = '?', desc = 'Show the page of a diagnostic code' })
command('RulelsFixAll', 'actions', 'fix_all', { desc = 'Apply all safe fixes' })
command('RulelsModernize', 'actions', 'modernize', { desc = "Rewrite rsyslog's old syntax" })

vim.api.nvim_create_autocmd('LspAttach', {
  group = group,
  callback = function(event)
    if vim.g.rulels_lenses ~= false and vim.lsp.get_client_by_id(event.data.client_id).name == 'rulels' then
      require('rulels.client').show_lenses(event.buf)
    end
  end,
})

if vim.g.rulels_enable ~= false then
  vim.lsp.enable('rulels')
end

vim.api.nvim_create_autocmd({ 'BufReadPost', 'BufNewFile', 'BufWritePost', 'FileType' }, {
  group = group,
  -- Scheduled, so that Neovim has set the file type and has attached or detached the server.
  callback = vim.schedule_wrap(function(event)
    require('rulels.recognition').on_event(event)
  end),
})
