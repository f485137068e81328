package dev.gangway.cli;

import dev.gangway.config.Settings;
import picocli.AutoComplete;
import picocli.CommandLine;
import picocli.CommandLine.Command;

@Command(
    name = "completion",
    header = "Print a completion script for bash and zsh.",
    description = "To use it now: source <(gangway completion)")
final class CompletionCommand implements Subcommand {
  private final CommandLine gangway;

  CompletionCommand(CommandLine gangway) {
    this.gangway = gangway;
  }

  @Override
  public int run(Settings settings, Terminal terminal) {
    terminal.out().print(AutoComplete.bash("gangway", gangway));
    terminal.out().flush();
    return 0;
  }
}
