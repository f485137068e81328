package dev.gangway.cli;

import dev.gangway.app.Version;
import dev.gangway.config.Environment;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Locale;
import java.util.Map;
import picocli.CommandLine;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;

/**
 * Writes a manual page for each command into a folder, from its help. The build of the packages
 * runs this. picocli's own generator needs Asciidoctor.
 */
final class ManPages {
  private ManPages() {}

  public static void main(String[] args) throws IOException {
    Path folder = Files.createDirectories(Path.of(args[0]));
    CommandLine gangway = new Main(Terminal.ofProcess(), new Environment(Map.of())).commandLine();
    Files.writeString(folder.resolve("gangway.1"), page(gangway.getCommandSpec()));
    for (CommandLine command : gangway.getSubcommands().values()) {
      Files.writeString(
          folder.resolve("gangway-" + command.getCommandName() + ".1"),
          page(command.getCommandSpec()));
    }
  }

  private static String page(CommandSpec command) {
    String name = command.qualifiedName("-");
    StringBuilder page =
        new StringBuilder(
            ".TH "
                + name.toUpperCase(Locale.ROOT)
                + " 1 \"\" \"Gangway "
                + Version.NUMBER
                + "\"\n");
    // Text is left-aligned, since lines with long flags and URLs cannot be justified.
    page.append(".ad l\n.SH NAME\n").append(text(name + " - " + summary(command)));
    page.append(".SH SYNOPSIS\n")
        .append(text(command.commandLine().getHelp().abbreviatedSynopsis().strip()));
    if (command.usageMessage().description().length > 0) {
      page.append(".SH DESCRIPTION\n").append(text(command.usageMessage().description()));
    }
    page.append(".SH OPTIONS\n");
    command
        .positionalParameters()
        .forEach(parameter -> page.append(item(parameter.paramLabel(), parameter.description())));
    command.options().forEach(option -> page.append(item(label(option), option.description())));
    page.append(command.subcommands().isEmpty() ? ".SH SEE ALSO\ngangway(1)\n" : ".SH COMMANDS\n");
    command
        .subcommands()
        .forEach(
            (each, below) ->
                page.append(item("gangway-" + each + "(1)", summary(below.getCommandSpec()))));
    return page.toString();
  }

  private static String summary(CommandSpec command) {
    String[] header = command.usageMessage().header();
    return String.join(" ", header.length > 0 ? header : command.usageMessage().description());
  }

  private static String label(OptionSpec option) {
    String names = String.join(", ", option.names());
    return option.negatable()
        ? names.replaceFirst("--", "--[no-]")
        : option.arity().max() > 0 ? names + " " + option.paramLabel() : names;
  }

  private static String item(String label, String... description) {
    return ".TP\n\\fB" + text(label).strip() + "\\fR\n" + text(description);
  }

  /** Joins and escapes lines, so that roff reads them as plain text whatever they contain. */
  private static String text(String... lines) {
    return "\\&"
        + String.join(" ", lines).replace("\\", "\\e").replace("-", "\\-").replace('\n', ' ')
        + "\n";
  }
}
