package dev.gangway.servlet.internal.archive;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.gangway.backend.ByteSink;
import dev.gangway.backend.Entry;
import dev.gangway.internal.text.Utf8;
import dev.gangway.unixfs.Attributes;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.attribute.FileTime;
import java.time.Instant;
import java.util.Arrays;
import java.util.UUID;
import org.apache.commons.compress.archivers.tar.TarArchiveEntry;
import org.apache.commons.compress.archivers.tar.TarConstants;
import org.apache.commons.compress.archivers.zip.ZipEncoding;
import org.apache.commons.compress.archivers.zip.ZipEncodingHelper;

/**
 * Streams a tree in the GNU TAR format. The library makes the headers; its stream is not used, as
 * that would copy all content in pieces of 512 bytes.
 */
public final class TarWriter implements ArchiveFormat {

  private static final int RECORD = 512;
  private static final int NAME_FIELD = 100;

  /** Names are any bytes, so they are handed over as one character for each byte. */
  private static final ZipEncoding BYTES = ZipEncodingHelper.getZipEncoding(ISO_8859_1);

  private final ByteSink out;

  private final Instant defaultTime;
  private final boolean slashAfterFolders;
  private boolean inFile;

  public TarWriter(ByteSink out) {
    this(out, Instant.EPOCH, true);
  }

  private TarWriter(ByteSink out, Instant defaultTime, boolean slashAfterFolders) {
    this.out = out;
    this.defaultTime = defaultTime;
    this.slashAfterFolders = slashAfterFolders;
  }

  /**
   * Returns a writer that puts no slash after a folder's name, as Kubo's command line refuses such
   * a name. An entry with no time of its own gets {@code now}.
   */
  public static TarWriter forKubo(ByteSink out, Instant now) {
    return new TarWriter(out, now, false);
  }

  /**
   * Returns an ending that makes readers report an error. Readers notice a truncated entry, but not
   * an archive that stops between entries. So between entries this starts a truncated entry that
   * holds the reason, and inside a file it adds nothing.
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

  @Override
  public String label() {
    return "TAR";
  }

  @Override
  public void file(String path, Entry.File file) throws IOException {
    header(path, TarConstants.LF_NORMAL, file.size(), "", file.attributes(), 0644);
    inFile = file.size() > 0;
    file.read(0, file.size(), out);
    inFile = false;
    pad(file.size());
  }

  @Override
  public void symlink(String path, Entry.Symlink link) throws IOException {
    header(path, TarConstants.LF_SYMLINK, 0, link.target(), link.attributes(), 0777);
  }

  @Override
  public void directory(String path, Attributes attributes) throws IOException {
    header(
        slashAfterFolders ? path : path.substring(0, path.length() - 1),
        TarConstants.LF_DIR,
        0,
        "",
        attributes,
        0755);
  }

  @Override
  public void end() throws IOException {
    out.write(ByteBuffer.allocate(2 * RECORD));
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
            attributes.modified().filter(time -> time.isAfter(Instant.EPOCH)).orElse(defaultTime)));
  }

  /**
   * Returns as much of a name as fits in a header's field. If the name is longer, this first writes
   * a GNU long-name entry that holds all of it.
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
