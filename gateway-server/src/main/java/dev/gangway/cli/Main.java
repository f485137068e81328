package dev.gangway.cli;

import dev.gangway.failure.GatewayException;
import dev.gangway.internal.wire.Utf8;
import java.io.IOException;
import java.io.PrintWriter;
import java.util.Map;
import java.util.Objects;
import picocli.CommandLine;
import picocli.CommandLine.Command;

/** The entry point. */
@Command(
    name = "gangway",
    description = "An IPFS HTTP gateway that verifies every block.",
    synopsisSubcommandLabel = "COMMAND",
    mixinStandardHelpOptions = true,
    scope = CommandLine.ScopeType.INHERIT,
    versionProvider = Main.Version.class)
public final class Main {
  private Main() {}

  public static void main(String[] args) {
    System.exit(run(Terminal.ofProcess(), System.getenv(), args));
  }

  /**
   * Runs a command, and returns its exit status: 1 if it failed, and 2 if it was not understood.
   */
  static int run(Terminal terminal, Map<String, String> environment, String... args) {
    return new CommandLine(new Main())
        .addSubcommand(new ServeCommand(terminal))
        .addSubcommand(new ImportCommand(terminal))
        .addSubcommand(new AddCommand(terminal))
        .addSubcommand(new ListCommand(terminal))
        .addSubcommand(new RemoveCommand(terminal))
        .addSubcommand(new GcCommand(terminal))
        .addSubcommand(new VerifyCommand(terminal))
        .setExpandAtFiles(false)
        .setOut(terminal.out())
        .setErr(terminal.err())
        .setDefaultValueProvider(new Defaults(environment))
        .setParameterExceptionHandler(Main::misused)
        .setExecutionExceptionHandler(
            (failure, command, parsed) -> {
              if (!(failure instanceof IOException || failure instanceof GatewayException)) {
                throw failure;
              }
              terminal.error(Causes.describe(failure));
              return 1;
            })
        .execute(args);
  }

  private static int misused(CommandLine.ParameterException mistake, String[] args) {
    CommandLine command = mistake.getCommandLine();
    PrintWriter err = command.getErr();
    err.println("gangway: " + Utf8.printable(String.valueOf(mistake.getMessage())));
    if (args.length == 0) {
      command.usage(err);
    } else {
      CommandLine.UnmatchedArgumentException.printSuggestions(mistake, err);
      err.println("See \"" + command.getCommandSpec().qualifiedName() + " --help\".");
    }
    return 2;
  }

  static final class Version implements CommandLine.IVersionProvider {
    @Override
    public String[] getVersion() {
      return new String[] {
        "gangway "
            + Objects.requireNonNullElse(
                Main.class.getPackage().getImplementationVersion(), "(not packaged)")
      };
    }
  }
}
