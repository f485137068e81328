package dev.gangway.rpc;

import dev.gangway.backend.Backend;
import dev.gangway.backend.Entry;
import dev.gangway.backend.Opened;
import dev.gangway.backend.Selection;
import dev.gangway.block.Block;
import dev.gangway.cid.Multicodec;
import dev.gangway.internal.budget.RequestBudget;
import dev.gangway.internal.text.Json;
import dev.gangway.internal.text.Utf8;
import dev.gangway.ipld.PbLink;
import dev.gangway.ipld.PbNode;
import dev.gangway.path.ContentPath;
import dev.gangway.path.ImmutablePath;
import dev.gangway.path.Namespace;
import dev.gangway.path.ResolvedPath;
import dev.gangway.unixfs.Attributes;
import dev.gangway.unixfs.DirectoryEntry;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;

/** {@code cat}, {@code ls} and {@code resolve}. */
record FileCommands(RpcContent content) {
  // UnixFS's numbers for the types.
  private static final int UNKNOWN = 0;
  static final int DIRECTORY = 1;
  static final int FILE = 2;
  static final int SYMLINK = 4;

  private static final String NO_TIME = "0001-01-01T00:00:00Z";
  private static final int LINK_BYTES = 700;

  Map<String, RpcCommand> all() {
    return Map.of(
        "cat",
        new RpcCommand("offset|o length|l progress|p", this::cat),
        "ls",
        new RpcCommand(
            "resolve-type size stream|s headers|v long|l human|H sort-size|S=false", this::ls),
        "resolve",
        new RpcCommand("recursive|r", this::resolve));
  }

  private void cat(RpcCall call) throws IOException {
    long offset = call.number("offset").orElse(0L);
    long length = call.number("length").orElse(Long.MAX_VALUE);
    if (offset < 0 || length < 0) {
      throw new RpcException("cannot specify negative " + (offset < 0 ? "offset" : "length"));
    }
    List<String> paths = call.allArguments("ipfs-path");
    call.response().stream("text/plain");
    for (String path : paths) {
      if (length == 0) {
        break;
      } // As in Kubo, the later paths are then not looked at.

      try (Opened<Entry> opened =
          content
              .find(call, path)
              .open(
                  Selection.bytes(
                      offset, length > Long.MAX_VALUE - offset ? -1 : offset + length - 1))) {
        Entry.File file = fileOf(opened.content());
        long start = Math.min(offset, file.size());
        long count = Math.min(length, file.size() - start);
        if (paths.size() == 1) {
          call.response().header("X-Content-Length", Long.toString(count));
        }
        file.read(start, count, call.response());
        offset -= start;
        length -= count;
      }
    }
  }

  private static Entry.File fileOf(Entry entry) {
    if (entry instanceof Entry.File file) {
      return file;
    }
    if (entry instanceof Entry.Symlink link) {
      return Entry.File.of(ByteBuffer.wrap(Utf8.encode(link.target())));
    }
    throw new RpcException(
        entry instanceof Entry.Directory ? "this dag node is a directory" : "unknown node type");
  }

  private void ls(RpcCall call) throws IOException {
    List<Object> objects = new ArrayList<>();
    RequestBudget.Hold memory = RequestBudget.newHold();
    for (String path : call.allArguments("ipfs-path")) {
      RpcContent.Target target = content.find(call, path);
      List<Map<String, Object>> links = new ArrayList<>();
      try (Opened<Entry> opened = target.open(Selection.BLOCK)) {
        Entry.Directory.Cursor entries =
            opened.content() instanceof Entry.Directory folder
                ? folder.list()
                : linksOf(target.block());
        for (Optional<DirectoryEntry> next = entries.next();
            next.isPresent();
            next = entries.next()) {
          Map<String, Object> link =
              describe(
                  next.get(),
                  call.flag("resolve-type", true) || call.flag("size", true),
                  opened.content(),
                  target.backend());
          if (call.flag("stream")) {
            call.response()
                .event(
                    Map.of("Objects", List.of(Json.fields("Hash", path, "Links", List.of(link)))));
          } else {
            memory.resize(memory.size() + LINK_BYTES + 2L * next.get().name().length());
            links.add(link);
          }
        }
      }
      links.sort(Comparator.comparing(link -> String.valueOf(link.get("Name")), Utf8.BYTE_ORDER));
      objects.add(Json.fields("Hash", path, "Links", links));
    }
    if (!call.flag("stream")) {
      call.response().result(Map.of("Objects", objects));
    }
  }

  static List<PbLink> linksIn(Block block) {
    return block.cid().codec() == Multicodec.DAG_PB
        ? PbNode.decode(block.data()).links()
        : List.of();
  }

  /**
   * Returns a block's links as directory entries, since Kubo's {@code ls} lists a file's chunks.
   */
  private static Entry.Directory.Cursor linksOf(Block block) {
    Iterator<PbLink> links = linksIn(block).iterator();
    return () ->
        links.hasNext()
            ? Optional.of(links.next())
                .map(
                    link ->
                        new DirectoryEntry(
                            link.name().orElse(""), link.cid(), link.size().orElse(0)))
            : Optional.empty();
  }

  private static Map<String, Object> describe(
      DirectoryEntry link, boolean resolve, Entry parent, Backend backend) throws IOException {
    boolean raw = link.cid().codec() == Multicodec.RAW;
    if (raw || !resolve || link.cid().codec() != Multicodec.DAG_PB) {
      return link(link, raw ? FILE : UNKNOWN, raw ? link.size() : 0, "", Attributes.NONE);
    }
    if (parent instanceof Entry.Directory folder) {
      return describe(link, folder.open(link));
    }
    try (Opened<Entry> chunk = backend.open(ImmutablePath.of(link.cid()), Selection.BLOCK)) {
      return describe(link, chunk.content());
    }
  }

  private static Map<String, Object> describe(DirectoryEntry link, Entry entry) {
    if (entry instanceof Entry.File file) {
      return link(link, FILE, file.size(), "", file.attributes());
    }
    if (entry instanceof Entry.Symlink symlink) {
      return link(
          link,
          SYMLINK,
          Utf8.encode(symlink.target()).length,
          symlink.target(),
          symlink.attributes());
    }
    return entry instanceof Entry.Directory folder
        ? link(link, DIRECTORY, 0, "", folder.attributes())
        : link(link, UNKNOWN, 0, "", Attributes.NONE);
  }

  private static Map<String, Object> link(
      DirectoryEntry link, int type, long size, String target, Attributes attributes) {
    return Json.fields(
        "Name",
        link.name(),
        "Hash",
        link.cid(),
        "Size",
        size,
        "Type",
        type,
        "Target",
        target,
        "Mode",
        attributes.mode().isEmpty() ? 0 : goMode(attributes.mode().getAsInt(), type),
        "ModTime",
        attributes.modified().map(Instant::toString).orElse(NO_TIME));
  }

  /**
   * Converts a Unix mode to Go's {@code FileMode}, which has other bits for the file type, setuid,
   * setgid and sticky.
   */
  static long goMode(int mode, int type) {
    return (mode & 0777)
        | (mode & 06000) << 12
        | (mode & 01000) << 11
        | (type == DIRECTORY ? 1L << 31 : type == SYMLINK ? 1L << 27 : 0);
  }

  private void resolve(RpcCall call) throws IOException {
    String argument = call.argument("name");
    ContentPath asked = RpcContent.parse(argument);
    if (asked.namespace() == Namespace.IPNS && !call.flag("recursive", true)) {
      call.response().result(Map.of("Path", RpcContent.oneStep(asked, content.admit(call, asked))));
      return;
    }
    ResolvedPath path = content.find(call, argument).path();
    // Without cid-base, the answer uses the multibase of the CID in the argument.
    CidBase base =
        call.text("cid-base").orElse("").isEmpty()
                && asked.immutable().filter(given -> given.root().version() == 1).isPresent()
            ? new CidBase(
                CidBase.named(argument.replaceFirst("^(/ipfs/|ipfs://)", "").substring(0, 1))
                    .base(),
                true)
            : call.cidBase();
    call.response()
        .result(
            Map.of(
                "Path",
                "/ipfs/"
                    + base.format(path.cid())
                    + path.remainder().stream()
                        .map(name -> "/" + name)
                        .collect(Collectors.joining())));
  }
}
