package dev.gangway.policy.internal;

import static java.util.Objects.requireNonNull;

import dev.gangway.internal.disk.DurableFiles;
import dev.gangway.internal.text.TextFile;
import java.io.ByteArrayInputStream;
import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.util.Arrays;

/**
 * Writes a downloaded list to a temporary file beside the last good copy. The download replaces the
 * copy only once it is known to be a list.
 */
final class ListDownload implements Closeable {
  private static final long MAX_SIZE = 1 << 30;

  private final Path copy;
  private final Path aside;

  ListDownload(Path copy) throws IOException {
    DurableFiles.createDirectories(requireNonNull(copy.getParent()));
    this.copy = copy;
    this.aside =
        copy.resolveSibling(copy.getFileName() + "." + ProcessHandle.current().pid() + ".tmp");
  }

  /** Replaces the copy with a whole list. Returns false if the two are the same. */
  boolean replace(InputStream list) throws IOException {
    Files.deleteIfExists(aside);
    write(list);
    if (Files.exists(copy) && Files.mismatch(aside, copy) < 0) {
      return false;
    }
    requireList();
    DurableFiles.move(aside, copy);
    return true;
  }

  /**
   * Appends to the copy, given the server's list from {@code offset} on. Returns false, and changes
   * nothing, unless {@code rest} begins with the bytes that the copy has from that offset on.
   */
  boolean extend(InputStream rest, long offset) throws IOException {
    try (InputStream own = Files.newInputStream(copy)) {
      own.skipNBytes(offset);
      byte[] end = own.readAllBytes();
      if (!Arrays.equals(end, rest.readNBytes(end.length))) {
        return false;
      }
    }
    Files.copy(copy, aside, StandardCopyOption.REPLACE_EXISTING);
    write(rest);
    DurableFiles.move(aside, copy);
    return true;
  }

  @Override
  public void close() throws IOException {
    Files.deleteIfExists(aside);
  }

  private void write(InputStream body) throws IOException {
    try (FileChannel out =
        FileChannel.open(aside, StandardOpenOption.CREATE, StandardOpenOption.WRITE)) {
      out.transferFrom(Channels.newChannel(body), out.size(), MAX_SIZE - out.size());
      if (body.read() >= 0) {
        throw new IOException("it is larger than 1 GiB");
      }
      out.force(false);
    }
  }

  /**
   * Throws if the download is a web page, or has bad lines and no rule. Only its start is checked,
   * since a long list is about to be parsed in full anyway.
   */
  private void requireList() throws IOException {
    try (InputStream in = Files.newInputStream(aside)) {
      byte[] bytes = in.readNBytes(2 << 20);
      if (TextFile.decode(Arrays.copyOf(bytes, Math.min(bytes.length, 256)))
          .stripLeading()
          .matches("(?is)<(!doctype|html|\\?xml).*")) {
        throw new IOException("what came is not a list, but a web page");
      }
      ListReader.Result start = ListReader.read(new ByteArrayInputStream(bytes), false);
      if (start.rules().size() == 0 && start.badLines() > 0) {
        throw new IOException("what came is not a list: " + start.problems().get(0));
      }
    }
  }
}
