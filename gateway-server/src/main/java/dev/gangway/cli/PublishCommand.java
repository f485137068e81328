package dev.gangway.cli;

import dev.gangway.app.Closer;
import dev.gangway.app.SiteParts;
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
import dev.gangway.internal.text.Query;
import dev.gangway.p2p.nat.Reachability;
import dev.gangway.path.ImmutablePath;
import dev.gangway.publish.Deploys;
import dev.gangway.publish.RecordTerms;
import dev.gangway.servlet.SiteCheck;
import dev.gangway.sites.SiteReport;
import dev.gangway.sites.Sites;
import dev.gangway.store.BlockStore;
import dev.gangway.store.Holder;
import dev.gangway.store.Import;
import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.OptionalInt;
import org.apache.commons.io.FileUtils;
import org.apache.commons.lang3.StringUtils;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "publish",
    header = "Store a file or folder, and point a name at it.",
    description =
        "It checks the content, and prints the name. A running server serves the name at once,"
            + " announces the content and the name, and renews them. Nothing is dialled unless you"
            + " give --to.")
final class PublishCommand implements Subcommand {
  @Parameters(
      paramLabel = "PATH",
      description = "A file or folder, - for standard input, or an /ipfs/ path that is stored.")
  private Path path;

  @Mixin private SiteOptions site = new SiteOptions();
  @Mixin private FileSelection selection = new FileSelection();

  @Option(
      names = "--keep",
      paramLabel = "N",
      description = "Keep only the last N versions. Default: all.")
  private @Nullable Integer keep;

  @Option(
      names = "--strict",
      description = "Publish nothing if the check of the content has a warning.")
  private boolean strict;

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
    selection.check();
    if (keep != null && keep < 1) {
      throw new ConfigException("--keep", "it must be at least 1");
    }
    Optional<SiteClient> remote = site.remote(settings, terminal);
    try {
      SiteReport report =
          remote.isPresent()
              ? publishTo(remote.get(), terms, settings, terminal)
              : publishHere(terms, settings, terminal);
      terminal.result(report.site().name());
      return 0;
    } catch (Sites.Refused refused) {
      refused.faults().forEach(terminal::warning);
      throw refused;
    }
  }

  private SiteReport publishHere(RecordTerms terms, Settings settings, Terminal terminal)
      throws IOException {
    try (BucketUpload upload = new BucketUpload(settings, terminal);
        BlockStore store = BlockStore.open(settings.get(Schema.DATA))) {
      Optional<Json> server = AdminClient.status(settings);
      Sites sites =
          SiteParts.ofCommand(
              settings,
              store,
              server
                  .filter(status -> status.has("staticSites") && status.bool("staticSites"))
                  .isPresent());
      String label = sites.labelOf(site.keyOrSelf());
      LocalContent.Keeper<SiteReport> deploy =
          (name, blocks) ->
              sites.deploy(
                  upload.publicationsOf(store).deploys(),
                  new Deploys.Order(
                      label,
                      name,
                      terms,
                      keep == null ? OptionalInt.empty() : OptionalInt.of(keep)),
                  blocks,
                  strict,
                  terminal::warning);
      SiteReport report =
          SitePrinter.completed(
              isLocal() ? storeFiles(store, deploy, settings, terminal) : withStored(store, deploy),
              settings);
      new SitePrinter(terminal).print(report);
      advise(server, terminal);
      return report;
    }
  }

  /**
   * Files are turned into blocks in a temporary store, so the data directory is neither needed nor
   * changed.
   */
  private SiteReport publishTo(
      SiteClient server, RecordTerms terms, Settings settings, Terminal terminal)
      throws IOException {
    var unused = server.versions(); // A wrong token or key is reported before any file is read.
    try (Closer resources = new Closer()) {
      Path data =
          isLocal() ? Files.createTempDirectory("gangway-publish") : settings.get(Schema.DATA);
      if (isLocal()) {
        Closeable delete = () -> FileUtils.deleteDirectory(data.toFile());
        Shutdown.closeOnSignal(resources.add(delete), terminal);
      }
      BlockStore store = resources.add(BlockStore.open(data));
      LocalContent.Keeper<Holder> add =
          (name, blocks) ->
              store.holders().change(holders -> holders.add(name, Holder.Terms.ADDED, blocks));
      Optional<Holder> files =
          isLocal() ? Optional.of(storeFiles(store, add, settings, terminal)) : Optional.empty();
      Cid root = files.isPresent() ? files.get().roots().get(0) : storedRoot(store);
      // The server checks too, but a secret should not even be sent.
      List<String> faults =
          SiteCheck.contentFaults(new BlocksBackend(store), ImmutablePath.of(root));
      if (strict && !faults.isEmpty()) {
        throw new Sites.Refused(faults);
      }
      faults.forEach(terminal::warning);
      Query options =
          Query.EMPTY
              .with(
                  "name", StringUtils.truncate(files.map(Holder::name).orElse(root.toString()), 63))
              .with("strict", Boolean.toString(strict))
              .with("ttl", terms.ttl().toMillis() + "ms")
              .with("lifetime", terms.lifetime().toMillis() + "ms");
      SiteReport report =
          new SiteUpload(server, store, terminal)
              .deploy(root, keep == null ? options : options.with("keep", keep.toString()));
      new SitePrinter(terminal)
          .print(
              report.withWarnings(
                  report.warnings().stream()
                      .filter(warning -> !faults.contains(warning))
                      .toList()));
      return report;
    }
  }

  /**
   * A mistyped {@code --exclude} would publish what was to be left out, so it stops a strict run.
   */
  private <T> T storeFiles(
      BlockStore store, LocalContent.Keeper<T> keeper, Settings settings, Terminal terminal)
      throws IOException {
    return new LocalContent(store, followed(path), selection, settings, terminal)
        .store(
            (name, blocks) ->
                keeper.keep(
                    name,
                    sink -> {
                      List<Cid> roots = blocks.writeTo(sink);
                      if (strict && !selection.faults().isEmpty()) {
                        throw new Sites.Refused(selection.faults());
                      }
                      return roots;
                    }));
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

  private SiteReport withStored(BlockStore store, LocalContent.Keeper<SiteReport> deploy)
      throws IOException {
    try {
      Cid root = storedRoot(store);
      return deploy.keep(
          store.importsOf(root).stream().map(Import::name).findFirst().orElse(path.toString()),
          sink -> List.of(root));
    } catch (GatewayException e) {
      throw new IOException(
          e.getMessage()
              + (e.kind() == GatewayException.Kind.MISSING_BLOCK
                  ? "; fetch it first with \"gangway pin\""
                  : ""),
          e);
    }
  }

  private Cid storedRoot(BlockStore store) throws IOException {
    ImmutablePath content =
        ContentArgument.parse(path.toString().replaceFirst("^(ip[fn]s):/+", "/$1/"))
            .address()
            .path()
            .immutable()
            .orElseThrow(
                () ->
                    new IOException(path + " is a name; give a file, a folder or an /ipfs/ path"));
    return new BlocksBackend(store).resolve(content).cid();
  }

  private static void advise(Optional<Json> server, Terminal terminal) {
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
