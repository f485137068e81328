package dev.gangway.cli;

import dev.gangway.app.ErrorMessages;
import dev.gangway.app.Version;
import dev.gangway.config.ConfigException;
import dev.gangway.config.Environment;
import dev.gangway.config.Invisible;
import dev.gangway.config.Schema;
import dev.gangway.config.Settings;
import dev.gangway.failure.GatewayException;
import dev.gangway.tls.SystemRoots;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import picocli.CommandLine;
import picocli.CommandLine.Command;

/** The entry point. */
@Command(
    name = "gangway",
    description = "An IPFS HTTP gateway that verifies every block.",
    synopsisSubcommandLabel = "COMMAND",
    mixinStandardHelpOptions = true,
    versionProvider = Main.VersionText.class)
public final class Main {
  private static final int FAILED = 1;
  static final int MISUSED = 2;

  private final Terminal terminal;
  private final Environment environment;

  Main(Terminal terminal, Environment environment) {
    this.terminal = terminal;
    this.environment = environment;
  }

  public static void main(String[] args) {
    Terminal terminal = Terminal.ofProcess();
    boolean serving = args.length > 0 && args[0].equals("serve");
    if (serving) {
      Hangup.catchIt();
    }
    if (Boolean.getBoolean("gangway.system-roots")) {
      SystemRoots.trust(System.getenv());
    }
    boolean hasLibrary = NativeLibraries.keepBesideJar();
    Optional<String> fault =
        serving || !hasLibrary ? NativeLibraries.temporaryFolderFault() : Optional.empty();
    if (fault.isPresent() && !hasLibrary) {
      terminal.error(fault.get());
      System.exit(FAILED);
    }
    fault.ifPresent(terminal::warning);
    if (serving) {
      Preload.start();
      OutOfMemory.exitOnIt();
    }
    System.exit(new Main(terminal, new Environment(System.getenv())).execute(args));
  }

  /**
   * Builds the parser with only the subcommand that {@code args} names, or else with all of them.
   */
  CommandLine commandLine(String... args) {
    CommandLine gangway = new CommandLine(this);
    List<Subcommand> all =
        List.of(
            new ServeCommand(),
            new ImportCommand(),
            new AddCommand(),
            new PublishCommand(),
            new VersionsCommand(),
            new RollbackCommand(),
            new KeyCommand(),
            new TokenCommand(),
            new PinCommand(),
            new PinsCommand(),
            new GetCommand(),
            new ListCommand(),
            new RemoveCommand(),
            new GcCommand(),
            new VerifyCommand(),
            new BackupCommand(),
            new DenyCommand(),
            new DoctorCommand(),
            new PeersCommand(),
            new IdCommand(),
            new ConfigCommand(),
            new CompletionCommand(gangway));
    // Building a subcommand's options slows the start, so only the named one is built.
    List<Subcommand> named =
        all.stream()
            .filter(
                command ->
                    args.length > 0
                        && !(command instanceof CompletionCommand)
                        && command.getClass().getAnnotation(Command.class).name().equals(args[0]))
            .toList();
    for (Subcommand command : named.isEmpty() ? all : named) {
      gangway.addSubcommand(
          Flags.specOf(command)
              .addOption(
                  CommandLine.Model.OptionSpec.builder("-h", "--help")
                      .usageHelp(true)
                      .description("Show this help.")
                      .build()));
    }
    return gangway;
  }

  int execute(String[] args) {
    int status =
        commandLine(args)
            .registerConverter(Path.class, Main::path)
            .setExpandAtFiles(false)
            .setOut(terminal.out())
            .setErr(terminal.err())
            .setParameterExceptionHandler(this::misused)
            .setExecutionStrategy(this::run)
            .execute(args);
    if (terminal.out().checkError()) {
      terminal.error("the result could not be written to standard output");
      return FAILED;
    }
    return status;
  }

  private static Path path(String text) {
    try {
      return Schema.DATA.parser().apply(text);
    } catch (IllegalArgumentException e) {
      throw new CommandLine.TypeConversionException(e.getMessage());
    }
  }

  private int run(CommandLine.ParseResult all) {
    if (CommandLine.printHelpIfRequested(all)) {
      return 0;
    }
    CommandLine.ParseResult parsed = all.subcommand();
    if (parsed == null) {
      all.commandSpec().commandLine().usage(terminal.err());
      return MISUSED;
    }
    try {

      environment.warnings().forEach(terminal::warning);
      Settings settings = Settings.load(Flags.given(parsed), Flags.config(parsed), environment);
      return ((Subcommand) parsed.commandSpec().userObject()).run(settings, terminal);
    } catch (ConfigException e) {
      terminal.error(ErrorMessages.describe(e));
      return MISUSED;
    } catch (IOException | GatewayException e) {
      terminal.error(ErrorMessages.describe(e));
      return FAILED;
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      return FAILED;
    }
  }

  private int misused(CommandLine.ParameterException mistake, String[] args) {
    terminal.error(mistake.getMessage() + Invisible.remark(String.valueOf(mistake.getMessage())));
    CommandLine.UnmatchedArgumentException.printSuggestions(mistake, terminal.err());
    terminal.message(
        "See \"" + mistake.getCommandLine().getCommandSpec().qualifiedName() + " --help\".");
    return MISUSED;
  }

  static final class VersionText implements CommandLine.IVersionProvider {
    @Override
    public String[] getVersion() {
      return new String[] {"gangway " + Version.NUMBER};
    }
  }
}
