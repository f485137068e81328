package dev.gangway.cli;

import dev.gangway.config.ConfigException;
import dev.gangway.config.Environment;
import dev.gangway.config.SettingConflicts;
import dev.gangway.config.Settings;
import dev.gangway.conformance.harness.Command;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Map;
import picocli.CommandLine;

/** Runs the gangway command in the test's own process, which spares the start of a JVM. */
public final class InProcessCommand {
  private InProcessCommand() {}

  public static Command.Result run(
      Map<String, String> variables, byte[] input, List<String> words) {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    StringWriter err = new StringWriter();
    Terminal terminal =
        new Terminal(new ByteArrayInputStream(input), out, new PrintWriter(err), false);
    int status =
        new Main(terminal, new Environment(variables)).execute(words.toArray(String[]::new));
    return new Command.Result(status, ByteBuffer.wrap(out.toByteArray()), err.toString());
  }

  /** Returns the settings that {@code serve} would have with these flags. */
  public static Settings serveSettings(Map<String, String> variables, List<String> flags)
      throws IOException, ConfigException {
    CommandLine.ParseResult parsed =
        new CommandLine(Flags.specOf(new ServeCommand())).parseArgs(flags.toArray(String[]::new));
    Settings settings =
        Settings.load(Flags.given(parsed), Flags.config(parsed), new Environment(variables));
    SettingConflicts.check(settings);
    return settings;
  }
}
