package dev.gangway.servlet.internal.archive;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.gangway.backend.ByteSink;
import dev.gangway.backend.Entry;
import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.internal.budget.RequestBudget;
import dev.gangway.internal.text.Utf8;
import dev.gangway.unixfs.Attributes;
import dev.gangway.unixfs.DirectoryEntry;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.attribute.FileTime;
import java.time.Instant;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Deque;
import java.util.Optional;
import java.util.UUID;
import org.apache.commons.compress.archivers.tar.TarArchiveEntry;
import org.apache.commons.compress.archivers.tar.TarConstants;
import org.apache.commons.compress.archivers.zip.ZipEncoding;
import org.apache.commons.compress.archivers.zip.ZipEncodingHelper;

/**
 * Streams a tree in the GNU TAR format. The library makes the headers; its stream is not used, as
 * that would copy all content in pieces of 512 bytes.
 */
public final class TarWriter {
  static final int MAX_DEPTH = 1025;

  private static final int RECORD = 512;
  private static final int NAME_FIELD = 100;

  /** Names are any bytes, so they are handed over as one character for each byte. */
  private static final ZipEncoding BYTES = ZipEncodingHelper.getZipEncoding(ISO_8859_1);

  /** What an open directory, and a part of its path, take on the heap. */
  private static final int DIRECTORY_BYTES = 400;

  private static final int PART_BYTES = 120;

  /** A path is held as text and as bytes while its header is sent. */
  private static final int BYTES_PER_CHARACTER = 8;

  private static final int HEADER_WORK = 3000;

  /** {@code bytes} is what it and the directories above it take on the heap. */
  private record OpenDirectory(
      ArchivePath path, Entry.Directory directory, Entry.Directory.Cursor entries, long bytes) {}

  private final ByteSink out;
  private final RequestBudget.Hold memory = RequestBudget.newHold();
  private final Deque<OpenDirectory> pending = new ArrayDeque<>();

  private boolean inFile;

  public TarWriter(ByteSink out) {
    this.out = out;
  }

  /**
   * Returns an ending that makes readers report an error. They do so if an entry falls short, but
   * not if an archive stops between entries, so then this starts one that holds the reason.
   */
  public ByteBuffer brokenEnd(String reason) throws IOException {
    if (inFile) {
      return ByteBuffer.allocate(0);
    }
    byte[] text = ("[incomplete TAR: " + reason + "]\n").getBytes(UTF_8);
    TarArchiveEntry entry = new TarArchiveEntry("INCOMPLETE-" + UUID.randomUUID());
    entry.setSize(text.length + 2L * RECORD);
    return ByteBuffer.allocate(RECORD + text.length)
        .put(record(entry, Instant.EPOCH))
        .put(text)
        .flip();
  }

  /** Writes {@code root} under the given name, and ends the archive. */
  public void write(String name, Entry root) throws IOException {
    add(ArchivePath.root(name), root, 0);
    try (ArchivePaths paths = new ArchivePaths()) {
      while (!pending.isEmpty()) {
        OpenDirectory level = pending.element();
        Optional<DirectoryEntry> next = level.entries().next();
        if (next.isEmpty()) {
          pending.pop();
        } else {
          String own = next.get().name();
          long bytes =
              level.bytes()
                  + DIRECTORY_BYTES
                  + (long) (own.contains("/") ? PART_BYTES : 2) * own.length();
          memory.resize(
              bytes + (long) BYTES_PER_CHARACTER * (level.path().length() + own.length()));
          if (pending.size() > MAX_DEPTH) {
            throw new GatewayException(
                Kind.MALFORMED, "the tree is more than " + (MAX_DEPTH - 1) + " folders deep");
          }
          Entry child = level.directory().open(next.get());
          add(paths.place(level.path(), own, child instanceof Entry.Symlink), child, bytes);
        }
      }
    }
    out.write(ByteBuffer.allocate(2 * RECORD));
  }

  private void add(ArchivePath path, Entry entry, long bytes) throws IOException {
    RequestBudget.charge(HEADER_WORK);
    String name = path.toString();
    if (entry instanceof Entry.File file) {
      header(name, TarConstants.LF_NORMAL, file.size(), "", file.attributes(), 0644);
      inFile = file.size() > 0;
      file.read(0, file.size(), out);
      inFile = false;
      pad(file.size());
    } else if (entry instanceof Entry.Symlink link) {
      header(name, TarConstants.LF_SYMLINK, 0, link.target(), link.attributes(), 0777);
    } else if (entry instanceof Entry.Directory directory) {
      header(name + "/", TarConstants.LF_DIR, 0, "", directory.attributes(), 0755);
      pending.push(new OpenDirectory(path, directory, directory.list(), bytes));
    } else {
      throw new GatewayException(
          Kind.NOT_ACCEPTABLE, "\"" + name + "\" is not UnixFS, so it cannot go in a TAR");
    }
  }

  private void header(
      String name, byte type, long size, String target, Attributes attributes, int defaultMode)
      throws IOException {
    TarArchiveEntry entry =
        new TarArchiveEntry(field(name, TarConstants.LF_GNUTYPE_LONGNAME), type, true);
    entry.setLinkName(field(target, TarConstants.LF_GNUTYPE_LONGLINK));
    entry.setSize(size);
    entry.setMode(attributes.mode().orElse(defaultMode));
    out.write(
        record(
            entry,
            attributes
                .modified()
                .filter(time -> time.isAfter(Instant.EPOCH))
                .orElse(Instant.EPOCH)));
  }

  /**
   * Returns what fits in a header's field. If that is not all, an entry that holds all goes first.
   */
  private String field(String text, byte longType) throws IOException {
    byte[] bytes = Utf8.encode(text);
    if (bytes.length >= NAME_FIELD) {
      TarArchiveEntry carrier = new TarArchiveEntry(TarConstants.GNU_LONGLINK, longType);
      carrier.setSize(bytes.length + 1L);
      out.write(record(carrier, Instant.EPOCH));
      out.write(ByteBuffer.wrap(Arrays.copyOf(bytes, bytes.length + 1)));
      pad(bytes.length + 1L);
    }
    // A cut name must not end in a slash, which would mark a directory.
    return bytes.length < NAME_FIELD
        ? new String(bytes, ISO_8859_1)
        : new String(bytes, 0, NAME_FIELD - 2, ISO_8859_1) + "~";
  }

  private static ByteBuffer record(TarArchiveEntry entry, Instant modified) throws IOException {
    byte[] record = new byte[RECORD];
    entry.setModTime(FileTime.from(modified));
    entry.writeEntryHeader(record, BYTES, true);
    return ByteBuffer.wrap(record);
  }

  private void pad(long size) throws IOException {
    out.write(ByteBuffer.allocate((int) (-size & (RECORD - 1))));
  }
}
