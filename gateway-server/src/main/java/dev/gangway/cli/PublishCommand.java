package dev.gangway.cli;

import dev.gangway.app.Diagnosis;
import dev.gangway.backend.Backend;
import dev.gangway.backend.Entry;
import dev.gangway.backend.Opened;
import dev.gangway.backend.Selection;
import dev.gangway.cid.Cid;
import dev.gangway.config.ConfigException;
import dev.gangway.config.Schema;
import dev.gangway.config.Setting;
import dev.gangway.config.Settings;
import dev.gangway.config.SharedSchema;
import dev.gangway.config.Values;
import dev.gangway.dag.BlocksBackend;
import dev.gangway.failure.GatewayException;
import dev.gangway.internal.text.Json;
import dev.gangway.ipns.IpnsRecord;
import dev.gangway.p2p.nat.Reachability;
import dev.gangway.path.ContentPath;
import dev.gangway.path.ImmutablePath;
import dev.gangway.publish.DagBlocks;
import dev.gangway.publish.Keys;
import dev.gangway.publish.Pin;
import dev.gangway.publish.Publications;
import dev.gangway.publish.RecordTerms;
import dev.gangway.store.BlockStore;
import dev.gangway.store.Holder;
import dev.gangway.store.Import;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "publish",
    header = "Store a file or folder, and point a name at it.",
    description =
        "It prints the name, and dials nothing. A running server serves the name at once, announces"
            + " the content and the name, and renews them.")
final class PublishCommand implements Subcommand {
  @Parameters(
      paramLabel = "PATH",
      description = "A file or folder, - for standard input, or an /ipfs/ path that is stored.")
  private Path path;

  @Option(
      names = "--key",
      paramLabel = "NAME",
      description = "The key whose name it is; see \"gangway key\". Default: self, the peer's own.")
  private String key = Keys.SELF;

  @Option(
      names = "--ttl",
      paramLabel = "TIME",
      description = "How long others may cache the name. Default: 5m.")
  private @Nullable String ttl;

  @Option(
      names = "--lifetime",
      paramLabel = "TIME",
      description =
          "How long a record is valid. The server renews it after half of that. Default: 48h.")
  private @Nullable String lifetime;

  @Override
  public List<Setting<?>> flags() {
    return List.of(Schema.PROFILE, Schema.HIDDEN, SharedSchema.STORE, SharedSchema.ENDPOINT);
  }

  @Override
  public int run(Settings settings, Terminal terminal) throws IOException, ConfigException {
    RecordTerms terms = terms();
    try (BucketUpload upload = new BucketUpload(settings, terminal);
        BlockStore store = BlockStore.open(settings.get(Schema.DATA))) {
      Keys keys = new Keys(settings.get(Schema.DATA));
      String label =
          keys.labelOf(key)
              .orElseThrow(
                  () ->
                      new IOException(
                          "there is no key named " + key + "; make one with \"gangway key gen\""));
      Publications publications = upload.publicationsOf(store);
      Holder pin =
          isLocal()
              ? new LocalContent(followed(path), publications::pin).store(store, settings, terminal)
              : pinStored(store, publications);
      IpnsRecord record =
          publications.publish(
              label, ContentPath.of(pin.roots().get(0)), terms, OptionalLong.empty(), true);
      describe(record, settings, terminal);
      if (pin.blocks() <= 1 && isEmpty(new BlocksBackend(store), pin.roots().get(0))) {
        terminal.warning("what has been published is empty");
      }
      Diagnosis.siteCheck(settings)
          .faults(new BlocksBackend(store), ImmutablePath.of(pin.roots().get(0)))
          .forEach(terminal::warning);
      terminal.result("/ipns/" + record.name());
    }
    return 0;
  }

  /**
   * Follows a path that is a symlink. A link such as {@code current} stands for the site, and
   * publishing the link's own text would be useless.
   */
  private static Path followed(Path path) throws IOException {
    if (!Files.isSymbolicLink(path)) {
      return path;
    }
    if (!Files.exists(path)) {
      throw new IOException(path + " is a symlink that leads nowhere");
    }
    return path.toRealPath();
  }

  private static boolean isEmpty(Backend store, Cid root) throws IOException {
    try (Opened<Entry> opened = store.open(ImmutablePath.of(root), Selection.BLOCK)) {
      return opened.content() instanceof Entry.File file
          ? file.size() == 0
          : opened.content() instanceof Entry.Directory folder && folder.list().next().isEmpty();
    }
  }

  private RecordTerms terms() throws ConfigException {
    try {
      return RecordTerms.of(
          Optional.ofNullable(lifetime).map(Values::duration),
          Optional.ofNullable(ttl).map(Values::duration));
    } catch (IllegalArgumentException e) {
      throw new ConfigException(
          lifetime == null ? "--ttl" : ttl == null ? "--lifetime" : "--ttl or --lifetime",
          e.getMessage());
    }
  }

  /**
   * Whether the argument is a local file. It is not if it looks like an IPFS path, a URI or a CID,
   * unless it is relative and a file of that name exists.
   */
  private boolean isLocal() {
    return !path.toString().matches("(?s)/ip[fn]s/.*|ip[fn]s:.*|(Qm|baf)\\w{5,}(/.*)?")
        || (!path.isAbsolute() && Files.exists(path, LinkOption.NOFOLLOW_LINKS));
  }

  private Holder pinStored(BlockStore store, Publications publications) throws IOException {
    ImmutablePath content =
        ContentArgument.parse(path.toString().replaceFirst("^(ip[fn]s):/+", "/$1/"))
            .address()
            .path()
            .immutable()
            .orElseThrow(
                () ->
                    new IOException(path + " is a name; give a file, a folder or an /ipfs/ path"));
    try {
      Cid root = new BlocksBackend(store).resolve(content).cid();
      String name =
          store.importsOf(root).stream().map(Import::name).findFirst().orElse(content.toString());
      return publications.pin(new Pin(root, true, name), DagBlocks.stored(store, root, true));
    } catch (GatewayException e) {
      throw new IOException(
          e.getMessage()
              + (e.kind() == GatewayException.Kind.MISSING_BLOCK
                  ? "; fetch it first with \"gangway pin\""
                  : ""),
          e);
    }
  }

  private static void describe(IpnsRecord record, Settings settings, Terminal terminal)
      throws IOException {
    Optional<Json> server = AdminClient.status(settings);
    InetSocketAddress listen = settings.get(Schema.LISTEN);
    String url =
        server
            .flatMap(status -> status.optionalText("url"))
            .orElse("http://" + listen.getHostString() + ":" + listen.getPort() + "/")
            .replaceFirst("//(0\\.0\\.0\\.0|\\[::]):", "//127.0.0.1:");
    terminal.message("Content   " + record.value());
    terminal.message("URL       " + url + "ipns/" + record.name() + "/");
    terminal.message(
        "DNSLink   _dnslink.YOUR-DOMAIN  TXT  \"dnslink=/ipns/" + record.name() + "\"");
    if (server.isEmpty()) {
      terminal.message(
          "No server is running. For others to find it: gangway serve --p2p-listen"
              + " /ip4/0.0.0.0/tcp/4001");
    } else if (server
        .get()
        .optionalText("reachability")
        .equals(Optional.of(Reachability.NOT_LISTENING.label()))) {
      terminal.warning(
          "the server takes no libp2p connections, so other gateways cannot fetch this; start it"
              + " with --p2p-listen /ip4/0.0.0.0/tcp/4001");
    }
  }
}
