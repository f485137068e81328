package dev.gangway.rpc;

import dev.gangway.backend.ByteSink;
import dev.gangway.backend.Entry;
import dev.gangway.backend.Opened;
import dev.gangway.backend.Selection;
import dev.gangway.block.Block;
import dev.gangway.internal.budget.RequestBudget;
import dev.gangway.internal.text.Json;
import dev.gangway.internal.text.Utf8;
import dev.gangway.servlet.TarStream;
import dev.gangway.unixfs.FileNode;
import dev.gangway.unixfs.SymlinkNode;
import dev.gangway.unixfs.UnixFsNode;
import java.io.IOException;
import java.nio.channels.Channels;
import java.time.Instant;
import java.time.temporal.ChronoField;
import java.util.LinkedHashMap;
import java.util.Locale;
import java.util.Map;
import java.util.zip.GZIPOutputStream;

/** {@code get}, and {@code files stat} of an {@code /ipfs} path. */
record TreeCommands(RpcContent content) {
  private static final int ALL_PERMISSIONS = 0777;

  Map<String, RpcCommand> all() {
    return Map.of(
        "get",
        new RpcCommand("archive|a compress|C compression-level|l", this::get),
        "files/stat",
        new RpcCommand("with-local=false", this::stat));
  }

  private void get(RpcCall call) throws IOException {
    boolean compressed = call.flag("compress");
    int level = call.smallNumber("compression-level").orElse(6);
    if (compressed && (level < 1 || level > 9)) {
      throw new RpcException("compression level must be between 1 and 9");
    }
    String argument = call.argument("ipfs-path");
    String name = argument.replaceFirst("/+$", "").replaceFirst("(?s).*/", "");
    RpcContent.Target target = content.find(call, argument);
    try (Opened<Entry> opened = target.open(Selection.ALL)) {
      Entry root = opened.content();
      if (root instanceof Entry.Document) {
        throw new RpcException("unknown node type");
      }
      RpcResponse out =
          call.response().stream(compressed ? "application/gzip" : "application/x-tar");
      out.header(
          "X-Content-Length",
          Long.toString(
              root instanceof Entry.File file ? file.size() : cumulativeSize(target.block())));
      if (!compressed) {
        TarStream.write(name, root, Instant.now(), out);
        return;
      }
      if (!call.flag("archive") && !(root instanceof Entry.File)) {
        throw new RpcException("file is not regular");
      }
      Gzip gzip = new Gzip(out, level);
      try {
        ByteSink sink =
            bytes -> {
              RequestBudget.sent(bytes.remaining());
              Channels.newChannel(gzip).write(bytes);
            };
        if (root instanceof Entry.File file && !call.flag("archive")) {
          file.read(0, file.size(), sink);
        } else {
          TarStream.write(name, root, Instant.now(), sink);
        }
        gzip.finish();
      } finally {
        gzip.release();
      }
    }
  }

  private void stat(RpcCall call) throws IOException {
    String path = call.positional(0, "path");
    if (!path.matches("(?s)(/ipfs/|ipfs://).*")) {
      throw new RpcException(
          400, "files/stat is supported by Gangway only for /ipfs paths, as it has no MFS");
    }
    Block block = content.find(call, path).block();
    if (!UnixFsNode.canDecode(block.cid())) {
      throw new RpcException("not unixfs node (proto or raw)");
    }
    UnixFsNode node = UnixFsNode.decode(block);
    int type =
        node instanceof FileNode
            ? FileCommands.FILE
            : node instanceof SymlinkNode ? FileCommands.SYMLINK : FileCommands.DIRECTORY;
    Map<String, Object> fields =
        new LinkedHashMap<>(
            Json.fields(
                "Hash",
                block.cid(),
                "Size",
                node instanceof FileNode file
                    ? file.size()
                    : node instanceof SymlinkNode link ? Utf8.encode(link.target()).length : 0,
                "CumulativeSize",
                cumulativeSize(block),
                "Blocks",
                FileCommands.linksIn(block).size(),
                "Type",
                type == FileCommands.DIRECTORY ? "directory" : "file"));
    int mode = node.attributes().mode().orElse(type == FileCommands.SYMLINK ? ALL_PERMISSIONS : 0);
    if (mode != 0) {
      fields.put("Mode", String.format(Locale.ROOT, "%04o", FileCommands.goMode(mode, type)));
    }
    node.attributes()
        .modified()
        .ifPresent(
            time -> {
              fields.put("Mtime", time.getEpochSecond());
              int nanos = time.get(ChronoField.NANO_OF_SECOND);
              if (nanos > 0) {
                fields.put("MtimeNsecs", nanos);
              }
            });
    call.response().result(fields);
  }

  private static long cumulativeSize(Block block) {
    return block.size()
        + FileCommands.linksIn(block).stream().mapToLong(link -> link.size().orElse(0)).sum();
  }

  /**
   * A gzip stream whose deflater can be freed without closing it. Closing would write a valid gzip
   * trailer even after a failure, and so hide the failure from the client.
   */
  private static final class Gzip extends GZIPOutputStream {
    Gzip(RpcResponse response, int level) throws IOException {
      super(response.asStream(), 32 << 10);
      def.setLevel(level);
    }

    void release() {
      def.end();
    }
  }
}
