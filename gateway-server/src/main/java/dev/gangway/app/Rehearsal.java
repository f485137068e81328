package dev.gangway.app;

import dev.gangway.block.Block;
import dev.gangway.block.BlockSink;
import dev.gangway.cid.Cid;
import dev.gangway.cid.Multicodec;
import dev.gangway.config.ConfigException;
import dev.gangway.config.Environment;
import dev.gangway.config.OperationSchema;
import dev.gangway.config.P2pSchema;
import dev.gangway.config.PolicySchema;
import dev.gangway.config.Schema;
import dev.gangway.config.Setting;
import dev.gangway.config.Settings;
import dev.gangway.config.SourceSchema;
import dev.gangway.peers.PeerBook;
import dev.gangway.store.BlockStore;
import dev.gangway.unixfs.DirectoryEntry;
import dev.gangway.unixfs.Profile;
import dev.gangway.unixfs.UnixFsWriter;
import dev.gangway.web.Web;
import dev.gangway.web.WebRequest;
import dev.gangway.web.WebResponse;
import dev.gangway.web.WebSettings;
import java.io.ByteArrayInputStream;
import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.URI;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.UUID;
import java.util.function.BooleanSupplier;

/**
 * Serves made-up content from scratch gateways on loopback, so that Java loads and compiles the
 * code that real requests need. The gateways have their own store, cache, lists and metrics.
 */
public final class Rehearsal implements Closeable {
  /**
   * Java compiles a method after 200 calls, so each kind of request is made a little more often.
   */
  public static final int ROUNDS = 256;

  /** Small blocks, so that the code for each block runs often on few bytes. */
  private static final int BLOCK_SIZE = 8 << 10;

  private final Closer resources = new Closer();
  private final Path folder;
  private final int rounds;

  /** {@code folder} must be empty. The caller deletes it, after closing this. */
  public Rehearsal(Path folder, int rounds) {
    this.folder = folder;
    this.rounds = rounds;
  }

  /**
   * Goes through the rounds. {@code wanted} is asked before each step: it may wait, and ends the
   * run by returning false.
   *
   * @param fetching whether the content is asked for through a second gateway, which has to fetch
   *     it
   */
  public void run(boolean fetching, BooleanSupplier wanted) throws IOException {

    Cid root = store();
    String origin = start("origin", Schema.OFFLINE, "true");
    String site =
        (fetching && wanted.getAsBoolean() ? start("front", SourceSchema.UPSTREAM, origin) : origin)
            + "ipfs/"
            + root
            + "/";
    Web web = resources.add(new Web(WebSettings.builder().build(), new PeerBook().bans()));
    for (int round = 0; round < rounds && wanted.getAsBoolean(); round++) {
      String page = site + "pages/" + round + ".html";
      get(web, page, Map.of());
      get(web, page, Map.of()); // This one is replayed.
      long offset = (long) round * BLOCK_SIZE;
      get(
          web,
          site + "seeks.bin",
          Map.of("Range", "bytes=" + offset + "-" + (offset + BLOCK_SIZE / 2)));
    }
    for (String rest : List.of("stream.bin", "stream.bin", "pages/")) {
      if (wanted.getAsBoolean()) {
        get(web, site + rest, Map.of());
      }
    }
  }

  @Override
  public void close() throws IOException {
    resources.close();
  }

  private Cid store() throws IOException {
    try (BlockStore store = BlockStore.open(folder.resolve("origin"))) {
      return store.add("rehearsal", sink -> List.of(write(sink))).roots().get(0);
    }
  }

  private Cid write(BlockSink sink) throws IOException {
    UnixFsWriter writer = new UnixFsWriter(new Profile(false, BLOCK_SIZE, 174, 256, 1 << 10), sink);
    Random random = new Random(1);
    List<DirectoryEntry> pages = new ArrayList<>();
    for (int page = 0; page < rounds; page++) {
      pages.add(writer.file(page + ".html", content(random, BLOCK_SIZE / 2)));
    }
    return writer
        .directory(
            "",
            List.of(
                writer.directory("pages", pages),
                writer.file("seeks.bin", content(random, rounds * BLOCK_SIZE)),
                writer.file("stream.bin", content(random, (16 + 2 * rounds) * BLOCK_SIZE))))
        .cid();
  }

  private static InputStream content(Random random, int size) {
    byte[] bytes = new byte[size];
    random.nextBytes(bytes);
    return new ByteArrayInputStream(bytes);
  }

  /**
   * Starts a gateway that reaches nothing but its upstream, whatever the user's settings say.
   * Returns its URL.
   */
  private String start(String name, Setting<?> source, String value) throws IOException {
    Path rules =
        Files.writeString(
            folder.resolve(name + ".deny"),
            "//" + Block.of(Multicodec.RAW, ByteBuffer.allocate(1)).cid().multihash());
    Map<Setting<?>, List<String>> flags = new HashMap<>();
    flags.put(source, List.of(value));
    flags.put(Schema.DATA, List.of(folder.resolve(name).toString()));
    flags.put(Schema.LISTEN, List.of("127.0.0.1:0"));
    flags.put(Schema.DNS, List.of("127.0.0.1:9"));
    flags.put(P2pSchema.P2P, List.of("false"));
    flags.put(SourceSchema.CACHE_SIZE, List.of("128 MiB"));
    flags.put(OperationSchema.ADMIN, List.of("127.0.0.1:0"));
    flags.put(OperationSchema.ADMIN_TOKEN, List.of(UUID.randomUUID().toString()));
    flags.put(OperationSchema.STOP_TIMEOUT, List.of("0"));
    flags.put(PolicySchema.STANDARD_DENYLISTS, List.of("false"));
    flags.put(PolicySchema.DENYLIST, List.of(rules.toString()));
    try {
      return Gateway.start(
              Settings.load(flags, Optional.empty(), new Environment(Map.of())), resources)
          .url();
    } catch (ConfigException e) {
      throw new IOException(e.getMessage(), e);
    }
  }

  private static void get(Web web, String url, Map<String, String> headers) throws IOException {
    try (WebResponse response = web.get(WebRequest.named(URI.create(url), headers))) {
      if (response.status() / 100 != 2) {
        throw new IOException(url + " gave the status " + response.status());
      }
      response.body().transferTo(OutputStream.nullOutputStream());
    }
  }
}
