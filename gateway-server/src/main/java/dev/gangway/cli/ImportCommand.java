package dev.gangway.cli;

import dev.gangway.app.Closer;
import dev.gangway.app.ErrorMessages;
import dev.gangway.app.KuboConnection;
import dev.gangway.car.CarException;
import dev.gangway.car.CarReader;
import dev.gangway.config.ConfigException;
import dev.gangway.config.Schema;
import dev.gangway.config.Setting;
import dev.gangway.config.Settings;
import dev.gangway.config.SharedSchema;
import dev.gangway.failure.GatewayException;
import dev.gangway.internal.bytes.Bytes;
import dev.gangway.ipns.IpnsRecord;
import dev.gangway.kubo.KuboRpc;
import dev.gangway.path.IpnsName;
import dev.gangway.store.BlockStore;
import dev.gangway.store.Import;
import dev.gangway.store.StoredRecords;
import dev.gangway.web.Endpoint;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "import",
    header = "Store CAR files and IPNS records, and print their roots.",
    description =
        "Everything is verified. Each file is stored whole or not at all, and a bad one does not"
            + " stop the others.")
final class ImportCommand implements Subcommand {
  @Parameters(
      arity = "0..*",
      paramLabel = "FILE",
      description =
          "A CARv1 or CARv2 file, - for one on standard input, or a record in a file named"
              + " <name>[_anything].ipns-record.")
  private List<Path> files = new ArrayList<>();

  @Option(
      names = "--from-kubo",
      paramLabel = "URL",
      description =
          "Copy the pins, with their names, and the MFS root of the Kubo whose RPC API is here, as"
              + " http://127.0.0.1:5001. Run again, it copies only what is left.")
  private @Nullable String kubo;

  @Option(
      names = "--require-complete",
      description = "Store nothing of a CAR, and fail, if a root's DAG lacks a block.")
  private boolean requireComplete;

  @Option(
      names = "--salvage",
      description =
          "If a CAR is cut or damaged, keep the blocks before that place, with a warning.")
  private boolean salvage;

  @Override
  public List<Setting<?>> flags() {
    return List.of(Schema.MAX_IMPORT_BLOCK, SharedSchema.STORE, SharedSchema.ENDPOINT);
  }

  @Override
  public int run(Settings settings, Terminal terminal) throws IOException, ConfigException {
    if (files.isEmpty() == (kubo == null)) {
      throw new ConfigException("import", "give either a FILE or --from-kubo URL");
    }
    if (salvage && kubo != null) {
      throw new ConfigException("--salvage", "it does not apply to --from-kubo");
    }
    return kubo == null ? importFiles(settings, terminal) : importKubo(kubo, settings, terminal);
  }

  private int importKubo(String address, Settings settings, Terminal terminal)
      throws IOException, ConfigException {
    Endpoint api;
    try {
      api = KuboRpc.parseAddress(address);
    } catch (IllegalArgumentException e) {
      throw new ConfigException("--from-kubo", e.getMessage());
    }
    try (Closer resources = new Closer();
        BucketUpload upload = new BucketUpload(settings, terminal);
        BlockStore store = BlockStore.open(settings.get(Schema.DATA))) {
      return new KuboMove(
                  KuboConnection.open(api, resources),
                  store,
                  upload,
                  settings.get(Schema.MAX_IMPORT_BLOCK),
                  terminal)
              .run(requireComplete)
          ? 0
          : 1;
    }
  }

  private int importFiles(Settings settings, Terminal terminal) throws IOException {
    int status = 0;
    try (BucketUpload upload = new BucketUpload(settings, terminal);
        BlockStore store = BlockStore.open(settings.get(Schema.DATA))) {
      for (Path file : files) {
        String shown = isStandardInput(file) ? "standard input" : file.toString();
        try {
          if (Files.isDirectory(file)) {
            throw new IOException("it is a folder; store one with \"gangway add\"");
          } else if (shown.endsWith(StoredRecords.SUFFIX)) {
            importRecord(store.records(), file, upload, terminal);
          } else {
            BlockStore.CarImport imported =
                importCar(store, file, settings.get(Schema.MAX_IMPORT_BLOCK), terminal);
            upload.publish(store, imported.stored());
            report(shown, imported, terminal);
          }
        } catch (IOException | GatewayException e) {
          terminal.error(ErrorMessages.describe(shown, e));
          status = 1;
        }
      }
    }
    return status;
  }

  private BlockStore.CarImport importCar(
      BlockStore store, Path file, int maxBlock, Terminal terminal) throws IOException {
    String name = isStandardInput(file) ? "standard input" : String.valueOf(file.getFileName());
    long size =
        !isStandardInput(file) && Files.isRegularFile(file)
            ? Files.size(file)
            : ProgressDisplay.UNKNOWN_TOTAL;
    try (InputStream in = isStandardInput(file) ? terminal.in() : Files.newInputStream(file);
        ProgressDisplay bar = terminal.bar(name);
        InputStream content =
            size == ProgressDisplay.UNKNOWN_TOTAL
                ? SpooledInput.of(bar.watch(in, size), store)
                : bar.watch(in, size)) {
      CarReader car = new CarReader(content, maxBlock);
      if (salvage) {
        car.endAtFault(
            fault ->
                terminal.warning(
                    name + " is read only up to its first fault: " + fault.getMessage()));
      }
      try {
        return requireComplete
            ? new BlockStore.CarImport(store.importCompleteCar(name, car), 0, Optional.empty())
            : store.importCar(name, car);
      } catch (CarException e) {
        throw e.isTooLarge()
            ? e
            : new IOException(e.getMessage() + "; --salvage keeps the blocks before it", e);
      }
    }
  }

  private static void report(String shown, BlockStore.CarImport result, Terminal terminal) {
    Import stored = result.stored();
    terminal.message(
        shown
            + ": stored "
            + Terminal.count(stored.blocks(), "block")
            + ", "
            + Bytes.readableSize(stored.bytes()));
    stored.roots().forEach(root -> terminal.result(root.toString()));
    if (stored.roots().isEmpty()) {
      terminal.warning(shown + " names no root; its blocks are kept as import " + stored.id());
    }
    result
        .firstMissing()
        .ifPresent(
            cid ->
                terminal.warning(
                    shown
                        + " is a partial DAG: the store is missing "
                        + Terminal.count(result.missing(), "block")
                        + " that it links to, such as "
                        + cid));
  }

  private static void importRecord(
      StoredRecords records, Path file, BucketUpload upload, Terminal terminal) throws IOException {
    String name = String.valueOf(file.getFileName()).split("[_.]", 2)[0];
    if (!(IpnsName.tryParse(name).orElse(null) instanceof IpnsName.Key key)) {
      throw new IOException(
          "a record's file must be named for its key, like k51….ipns-record or"
              + " k51…_notes.ipns-record");
    }
    if (Files.size(file) == 0 && Files.isRegularFile(file)) {
      throw new IOException("the file is empty");
    }
    IpnsRecord record;
    try (InputStream in = Files.newInputStream(file)) {
      record = IpnsRecord.verify(key, in.readNBytes(IpnsRecord.MAX_SIZE + 1));
    }
    if (!record.isValidAt(Instant.now())) {
      throw new IOException("the record expired at " + record.expiry());
    }
    IpnsRecord kept = records.put(record);
    upload.share(kept);
    if (kept.isNewerThan(record)) {
      terminal.warning(
          file
              + " was not stored: the store has a newer record, with sequence "
              + Long.toUnsignedString(kept.sequence()));
    } else {
      terminal.message(
          file
              + ": stored a record that points to "
              + record.value()
              + " until "
              + record.expiry());
    }
    terminal.result("/ipns/" + key);
  }

  private static boolean isStandardInput(Path file) {
    return file.toString().equals("-");
  }
}
