package dev.gangway.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.gangway.internal.text.Utf8;
import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.PrintWriter;
import java.util.Locale;

/**
 * The three standard streams. Names from files and DAGs are printed as text: their control
 * characters never reach the terminal.
 *
 * @param bytes standard output, for content
 * @param interactive whether standard error is a terminal, so that progress bars are wanted
 */
record Terminal(
    InputStream in, OutputStream bytes, PrintWriter out, PrintWriter err, boolean interactive) {
  Terminal(InputStream in, OutputStream out, PrintWriter err, boolean interactive) {
    this(in, out, new PrintWriter(out, true, UTF_8), err, interactive);
  }

  /**
   * Java cannot tell whether standard error alone is a terminal, so the launcher passes that in a
   * system property.
   */
  static Terminal ofProcess() {
    return new Terminal(
        System.in,
        new FileOutputStream(FileDescriptor.out),
        new PrintWriter(new FileOutputStream(FileDescriptor.err), true, UTF_8),
        Boolean.getBoolean("gangway.terminal"));
  }

  void result(String line) {
    out.println(Utf8.printable(line));
  }

  void message(String line) {
    print("INFO", "", line);
  }

  void warning(String line) {
    print("WARN", "gangway: warning: ", line);
  }

  void error(String line) {
    print("ERROR", "gangway: ", line);
  }

  ProgressDisplay bar(String task) {
    return new ProgressDisplay(Utf8.printable(task), interactive);
  }

  static String count(long number, String noun) {
    return String.format(Locale.ROOT, "%,d %s%s", number, noun, number == 1 ? "" : "s");
  }

  private void print(String level, String prefix, String line) {
    err.println(
        LogLines.areJson()
            ? LogLines.entry(level, line).stripTrailing()
            : Utf8.printable(prefix + line));
  }
}
