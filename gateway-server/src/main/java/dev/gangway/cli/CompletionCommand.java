package dev.gangway.cli;

import dev.gangway.config.Schema;
import dev.gangway.config.Settings;
import java.io.File;
import java.nio.file.Path;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.AutoComplete;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.ArgSpec;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;
import picocli.CommandLine.Model.PositionalParamSpec;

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
    terminal.out().print(AutoComplete.bash("gangway", spelledOut(gangway.getCommandSpec())));
    terminal.out().flush();
    return 0;
  }

  /**
   * Returns a copy of a command that spells out what picocli's completion script would otherwise
   * miss: the --no- flags, the choices of each option, and which values are files.
   */
  private static CommandLine spelledOut(CommandSpec command) {
    CommandSpec copy = CommandSpec.create().name(command.name());
    for (OptionSpec option : command.options()) {
      if (option.negatable()) {
        copy.addOption(OptionSpec.builder("--no-" + option.longestName().substring(2)).build());
      }
      OptionSpec.Builder flag =
          OptionSpec.builder(option.names())
              .arity(option.arity())
              .paramLabel("_" + option.longestName());
      if (option.arity().max() > 0) {
        flag.type(isFile(option) ? File.class : String.class)
            .completionCandidates(choicesOf(option));
      }
      copy.addOption(flag.build());
    }
    for (PositionalParamSpec parameter : command.positionalParameters()) {
      copy.addPositional(
          PositionalParamSpec.builder()
              .index(parameter.index())
              .paramLabel(parameter.paramLabel())
              .type(isFile(parameter) ? File.class : String.class)
              .completionCandidates(parameter.completionCandidates())
              .build());
    }
    command
        .subcommands()
        .forEach((name, below) -> copy.addSubcommand(name, spelledOut(below.getCommandSpec())));
    return new CommandLine(copy);
  }

  private static boolean isFile(ArgSpec argument) {
    return argument.type().equals(Path.class) || argument.paramLabel().matches("FILE.*|DIR|OUT");
  }

  private static @Nullable List<String> choicesOf(OptionSpec option) {
    if (Schema.PROFILE.equals(option.userObject())) {
      return List.of("unixfs-v1-2025", "unixfs-v0-2015");
    }
    return option.paramLabel().matches("[a-z-]+(\\|[a-z-]+)+")
        ? List.of(option.paramLabel().split("\\|", -1))
        : null;
  }
}
