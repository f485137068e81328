package dev.gangway.rpc;

import dev.gangway.block.BlockSink;
import dev.gangway.cid.Cid;
import dev.gangway.internal.budget.MemoryShare;
import dev.gangway.internal.budget.Pool;
import dev.gangway.internal.budget.Reservation;
import dev.gangway.internal.text.Json;
import dev.gangway.internal.text.Utf8;
import dev.gangway.publish.Spool;
import dev.gangway.unixfs.DirectoryEntry;
import dev.gangway.unixfs.Profile;
import dev.gangway.unixfs.UnixFsWriter;
import java.io.IOException;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.apache.commons.io.input.ProxyInputStream;
import org.jspecify.annotations.Nullable;

/**
 * One call of {@code add}. No CID is reported until everything has been stored, since a client that
 * overlooks an error in the trailer would otherwise take the upload for stored.
 */
final class AddCall {
  /** The options of Kubo's {@code add}, without those that only its command line acts on. */
  private static final String OPTIONS =
      "silent progress|p only-hash|n wrap-with-directory|w pin pin-name cid-version raw-leaves"
          + " chunker|s max-file-links"
          + RpcCommand.PROVIDE
          + "hash=sha2-256 empty-dirs|E=true trickle|t=false inline=false nocopy=false"
          + " fscache=false preserve-mode=false preserve-mtime=false mode=0 mtime=0 mtime-nsecs=0"
          + " to-files= max-directory-links=0 max-hamt-fanout=256";

  private static final int PROGRESS_EVERY = 256 << 10;
  private static final int MAX_DEPTH = 1024;
  private static final int MAX_SYMLINK = 4096;

  /**
   * The mode that Kubo reports for a symlink at the top of an upload: Go's symlink bit, and all
   * permissions.
   */
  private static final String SYMLINK_MODE = "01000000777";

  /** The heap that an entry holds until the call ends, not counting its path. */
  private static final int ENTRY_BYTES = 260;

  private record Added(String path, DirectoryEntry entry, boolean isTopSymlink) {}

  private final RpcCall call;
  private final UnixFsWriter writer;
  private final Reservation memory;

  private final List<Added> added = new ArrayList<>();
  private final List<Cid> roots = new ArrayList<>();

  /**
   * Whether the top-level folder has no name, as with {@code wrap-with-directory}. All later parts
   * then belong in that folder.
   */
  private boolean wrapped;

  /**
   * The path of the previous part if it was a file, for refusing a part that lies inside a file.
   */
  private List<String> lastFile = List.of();

  /** The top-level folder that is being filled. {@link #topName} is its name. */
  private @Nullable UploadedFolder top;

  private String topName = "";

  private AddCall(RpcCall call, BlockSink sink, Reservation memory) {
    this.call = call;
    this.writer = new UnixFsWriter(profileOf(call), sink);
    this.memory = memory;
    this.wrapped = call.flag("wrap-with-directory");
    this.top = wrapped ? new UploadedFolder() : null;
  }

  static RpcCommand command(Uploads uploads) {
    return new RpcCommand(
        OPTIONS,
        call -> {
          try (Spool blocks = uploads.newSpool();
              Reservation memory = MemoryShare.DOWNLOADS.pool().open(0)) {
            AddCall add = new AddCall(call, call.flag("only-hash") ? block -> {} : blocks, memory);
            add.read(call.files("path"));
            add.store(uploads, blocks);
            add.report();
          }
        });
  }

  /** Kubo's defaults are those of the 2015 profile, and CIDv1 brings raw leaves with it. */
  private static Profile profileOf(RpcCall call) {
    Profile usual = Profile.UNIXFS_V0_2015;
    String chunker =
        call.text("chunker")
            .filter(name -> !name.matches("|default"))
            .orElse("size-" + usual.chunkSize());
    if (!chunker.matches("size-\\d{1,9}")) {
      throw new RpcException(
          400,
          "the chunker \"" + chunker + "\" is not supported by Gangway, which has only size-BYTES");
    }
    int version = call.smallNumber("cid-version").orElse(0);
    return new Profile(
        true,
        Integer.parseInt(chunker.substring("size-".length())),
        call.smallNumber("max-file-links").orElse(usual.width()),
        usual.fanout(),
        usual.shardAbove(),
        version,
        call.flag("raw-leaves", version == 1));
  }

  private void read(MultipartReader parts) throws IOException {
    for (Optional<MultipartReader.Part> next = parts.next();
        next.isPresent();
        next = parts.next()) {
      read(next.get());
    }
    finishFolder();
    if (roots.isEmpty()) {
      throw new RpcException("expected a file argument");
    }
  }

  private void read(MultipartReader.Part part) throws IOException {
    List<String> path = segmentsOf(part.name());
    if (wrapped && part.isDirectory() && path.isEmpty()) {
      throw new RpcException("a folder with no name cannot lie in another");
    }
    if (!wrapped) {
      leaveFolder(path, part.isDirectory());
    }
    boolean atTop = !wrapped && path.size() <= 1;
    if (part.isDirectory()) {
      folderAt(path);
      return;
    }
    DirectoryEntry content =
        part.isSymlink()
            ? writer.symlink("", Utf8.decode(part.readAll(MAX_SYMLINK, "a symlink is too long")))
            : file(String.join("/", path), part.content());
    String name = path.isEmpty() ? content.cid().toString() : path.get(path.size() - 1);
    DirectoryEntry entry = new DirectoryEntry(name, content.cid(), content.size());
    note(path.isEmpty() ? name : String.join("/", path), entry, atTop && part.isSymlink());
    if (atTop) {
      roots.add(entry.cid());
    } else {
      folderAt(path.subList(0, Math.max(0, path.size() - 1))).add(entry);
    }
  }

  /** Finishes the current top-level folder, unless the part at {@code path} lies in it. */
  private void leaveFolder(List<String> path, boolean isFolder) throws IOException {
    if (path.size() > 1 && path.subList(0, 1).equals(lastFile)) {
      throw new RpcException(
          path.get(0) + " is a file, so " + String.join("/", path) + " cannot lie in it");
    }
    if (path.size() <= 1 || !path.get(0).equals(topName)) {
      finishFolder();
    }
    lastFile = isFolder ? List.of() : path;
    wrapped = isFolder && path.isEmpty();
  }

  private DirectoryEntry file(String path, InputStream content) throws IOException {
    if (!call.flag("progress")) {
      return writer.file("", content);
    }
    ProgressStream counted = new ProgressStream(path, content);
    DirectoryEntry file = writer.file("", counted);
    counted.report(true);
    return file;
  }

  private UploadedFolder folderAt(List<String> path) {
    if (top == null) {
      top = new UploadedFolder();
      topName = path.isEmpty() ? "" : path.get(0);
    }
    return top.at(
        wrapped || path.isEmpty() ? path : path.subList(1, path.size()),
        () -> reserve(ENTRY_BYTES));
  }

  private void finishFolder() throws IOException {
    if (top != null) {
      roots.add(top.write(topName, writer, (path, folder) -> note(path, folder, false)).cid());
      top = null;
      topName = "";
    }
  }

  private void note(String path, DirectoryEntry entry, boolean isTopSymlink) {
    reserve(ENTRY_BYTES + 2L * path.length());
    added.add(new Added(path, entry, isTopSymlink));
  }

  private void reserve(long bytes) {
    memory.resize(memory.size() + bytes, Pool.BRIEFLY);
  }

  private void store(Uploads uploads, Spool blocks) throws IOException {
    List<Cid> distinct = roots.stream().distinct().toList();
    if (call.flag("only-hash")) {
      return;
    }
    if (call.flag("pin", true)) {
      uploads.pinWhole(blocks, distinct, call.pinName("pin-name"));
    } else {
      uploads.keep(blocks, distinct);
    }
  }

  private void report() throws IOException {
    for (Added each : call.flag("silent") ? List.<Added>of() : added) {
      Map<String, Object> event =
          new LinkedHashMap<>(
              Json.fields(
                  "Name",
                  each.path(),
                  "Hash",
                  each.entry().cid(),
                  "Size",
                  Long.toString(each.entry().size())));
      if (each.isTopSymlink()) {
        event.put("Mode", SYMLINK_MODE);
      }
      call.response().event(event);
    }
  }

  /** Cleans a path as Kubo does, so that none leads above the upload. */
  static List<String> segmentsOf(String name) {
    List<String> segments = new ArrayList<>();
    for (String segment : name.split("/", -1)) {
      if (segment.equals("..") && !segments.isEmpty()) {
        segments.remove(segments.size() - 1);
      } else if (!segment.matches("\\.{0,2}")) {
        segments.add(segment);
      }
    }
    if (segments.size() > MAX_DEPTH) {
      throw new RpcException("folders are nested more than " + MAX_DEPTH + " deep");
    }
    return segments;
  }

  /** Tells the client how much of a file has been read. */
  private final class ProgressStream extends ProxyInputStream {
    private final String path;
    private long done;
    private long reported;

    ProgressStream(String path, InputStream content) {
      super(content);
      this.path = path;
    }

    @Override
    protected void afterRead(int count) throws IOException {
      done += Math.max(0, count);
      report(false);
    }

    void report(boolean atEnd) throws IOException {
      if (done - reported >= (atEnd ? 1 : PROGRESS_EVERY)) {
        reported = done;
        call.response().event(Json.fields("Name", path, "Bytes", done));
        if (done >= PROGRESS_EVERY) {
          call.response().flush();
        }
      }
    }
  }
}
