package dev.gangway.cli;

import dev.gangway.app.Closer;
import dev.gangway.app.Download;
import dev.gangway.backend.Backend;
import dev.gangway.backend.Entry;
import dev.gangway.backend.Opened;
import dev.gangway.backend.Selection;
import dev.gangway.config.Settings;
import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.internal.budget.RequestBudget;
import dev.gangway.path.ImmutablePath;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.channels.Channels;
import java.nio.channels.WritableByteChannel;
import java.nio.file.Files;
import java.nio.file.Path;

/** Writes one file, or a CAR, to standard output. */
final class ContentPrinter {
  private final Backend backend;
  private final WritableByteChannel out;

  private final ContentArgument asked;
  private final DownloadProgress progress;

  private ContentPrinter(
      Backend backend, ContentArgument asked, OutputStream out, DownloadProgress progress) {
    this.asked = asked;
    this.progress = progress;
    this.backend = backend;
    this.out = Channels.newChannel(out);
  }

  /**
   * Fetches and prints the content, keeping the fetched blocks in a temporary folder. No progress
   * bar is shown if standard output is the terminal, as it would mix with the content.
   */
  static void print(ContentArgument asked, boolean asCar, Settings settings, Terminal terminal)
      throws IOException {
    try (Closer resources = new Closer();
        ProgressDisplay bar =
            new ProgressDisplay(
                "get", terminal.interactive() && !Boolean.getBoolean("gangway.terminal.out"));
        RequestBudget unused = RequestBudget.attach()) {
      Path blocks = Files.createTempDirectory("gangway-get");
      resources.add(() -> DownloadFolder.delete(blocks));
      Shutdown.closeOnSignal(resources, terminal);
      Backend backend = Download.open(settings, blocks, false, resources).orElseThrow();
      ContentArgument meant = asked.decide(backend);
      DownloadProgress progress = new DownloadProgress(bar);
      if (asCar) {
        CarOutput.write(
            backend, meant.resolve(backend), meant.selection(), terminal.bytes(), progress);
      } else {
        new ContentPrinter(backend, meant, terminal.bytes(), progress)
            .print(meant.resolve(backend), true);
      }
    }
  }

  /** A folder stands for its index page, as it does in a URL. */
  private void print(ImmutablePath path, boolean mayBeFolder) throws IOException {
    try (Opened<Entry> opened = backend.open(path, Selection.ENTITY)) {
      asked.requireWhole(opened.content());
      if (opened.content() instanceof Entry.File file) {
        write(file);
      } else if (opened.content() instanceof Entry.Document document) {
        write(Entry.File.ofBlock(document.block()));
      } else if (opened.content() instanceof Entry.Directory && mayBeFolder) {
        printIndex(path);
      } else {
        throw new IOException(path + " is not a file; name a place for it with -o");
      }
    }
  }

  private void printIndex(ImmutablePath folder) throws IOException {
    try {
      print(folder.join("index.html"), false);
    } catch (GatewayException e) {
      if (e.kind() != Kind.NO_SUCH_PATH) {
        throw e;
      }
      throw new IOException(
          folder + " is a folder with no index.html; name a place for it with -o", e);
    }
  }

  private void write(Entry.File file) throws IOException {
    progress.expect(file.size());
    file.read(
        0,
        file.size(),
        slice -> {
          RequestBudget.sent(slice.remaining());
          progress.advance(out.write(slice));
        });
  }
}
