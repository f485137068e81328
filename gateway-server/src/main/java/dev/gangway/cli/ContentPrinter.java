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

/** Writes one file to standard output. */
final class ContentPrinter {
  private final Backend backend;
  private final WritableByteChannel out;

  private ContentPrinter(Backend backend, OutputStream out) {
    this.backend = backend;
    this.out = Channels.newChannel(out);
  }

  /** Fetched blocks pass through a temporary folder. */
  static void print(ContentArgument asked, Settings settings, Terminal terminal)
      throws IOException {
    try (Closer resources = new Closer();
        RequestBudget unused = RequestBudget.attach()) {
      Path blocks = Files.createTempDirectory("gangway-get");
      resources.add(() -> DownloadFolder.delete(blocks));
      Shutdown.closeOnSignal(resources, terminal);
      Backend backend = Download.open(settings, blocks, false, resources).orElseThrow();
      new ContentPrinter(backend, terminal.bytes())
          .print(asked.decide(backend).resolve(backend), true);
    }
  }

  /** A folder stands for its index page, as it does in a URL. */
  private void print(ImmutablePath path, boolean mayBeFolder) throws IOException {
    try (Opened<Entry> opened = backend.open(path, Selection.ENTITY)) {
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
    file.read(
        0,
        file.size(),
        slice -> {
          RequestBudget.sent(slice.remaining());
          out.write(slice);
        });
  }
}
