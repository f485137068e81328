package dev.gangway.cli;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.gangway.app.ErrorMessages;
import dev.gangway.config.ConfigException;
import dev.gangway.config.Schema;
import dev.gangway.config.Settings;
import dev.gangway.internal.disk.DurableFiles;
import dev.gangway.internal.text.Utf8;
import dev.gangway.publish.Keys;
import dev.gangway.publish.SigningKey;
import dev.gangway.store.BlockStore;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.Iterator;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "key",
    header = "Make, list, import, export or remove the keys of names.",
    description = "Whoever has a key can change what its name points to.")
final class KeyCommand implements Subcommand {
  private static final String PROTOBUF = "libp2p-protobuf-cleartext";
  private static final String PEM = "pem-pkcs8-cleartext";

  @Parameters(
      index = "0",
      arity = "0..1",
      paramLabel = "ACTION",
      completionCandidates = Actions.class,
      description = "gen NAME, list, import NAME FILE, export NAME, or remove NAME. Default: list.")
  private String action = "list";

  @Parameters(
      index = "1",
      arity = "0..1",
      paramLabel = "NAME",
      description = "What the key is called here. self is the peer's own.")
  private @Nullable String name;

  @Parameters(
      index = "2",
      arity = "0..1",
      paramLabel = "FILE",
      description = "The key to import, in either format, or - for standard input.")
  private @Nullable Path file;

  @Option(
      names = {"-o", "--output"},
      paramLabel = "OUT",
      description = "Where to export to; - is standard output. Default: NAME.key, or NAME.pem.")
  private @Nullable Path output;

  @Option(
      names = {"-f", "--format"},
      paramLabel = "FORMAT",
      description = "How to export: " + PROTOBUF + ", which is the default, or " + PEM + ".")
  private String format = PROTOBUF;

  static final class Actions implements Iterable<String> {
    @Override
    public Iterator<String> iterator() {
      return List.of("gen", "list", "import", "export", "remove").iterator();
    }
  }

  @Override
  public int run(Settings settings, Terminal terminal) throws IOException, ConfigException {
    require(
        List.of("gen", "list", "import", "export", "remove").contains(action),
        "\"" + action + "\" is not gen, list, import, export or remove");
    require(
        (name == null) == action.equals("list"),
        action + (name == null ? " needs the key's NAME" : " takes no NAME"));
    require(
        (file != null) == action.equals("import"),
        action + (file == null ? " needs a FILE" : " takes no FILE; an export goes to -o"));
    require(output == null || action.equals("export"), "only export takes -o");
    require(List.of(PROTOBUF, PEM).contains(format), "--format is " + PROTOBUF + " or " + PEM);
    if (action.equals("export") && !BlockStore.exists(settings.get(Schema.DATA))) {
      throw new IOException(
          "there is no store in " + settings.get(Schema.DATA) + ", and so no key; check --data");
    }
    BlockStore.open(settings.get(Schema.DATA))
        .close(); // Opening the store fails if we may not write in the directory.
    Keys keys = new Keys(settings.get(Schema.DATA));
    String label = requireNonNullElse(name, "");
    switch (action) {
      case "gen" -> terminal.result(keys.generate(label).name().toString());
      case "import" -> importKey(keys, label, requireNonNull(file), terminal);
      case "export" ->
          export(
              keys.find(label)
                  .orElseThrow(() -> new IOException("no key named " + label + " was found")),
              label,
              terminal);
      case "remove" ->
          terminal.message(
              "Removed the key "
                  + label
                  + ". /ipns/"
                  + keys.remove(label).name()
                  + " is no longer renewed.");
      default -> keys.all().forEach((each, key) -> terminal.result(key.name() + "  " + each));
    }
    return 0;
  }

  private static void importKey(Keys keys, String label, Path file, Terminal terminal)
      throws IOException {
    SigningKey key;
    try (InputStream in =
        file.toString().equals("-") ? terminal.in() : Files.newInputStream(file)) {
      key = SigningKey.read(in);
    } catch (IOException | IllegalArgumentException e) {
      throw new IOException(ErrorMessages.describe(file.toString(), e), e);
    }
    Optional<String> known = keys.labelOf(key.name().toString());
    if (known.isPresent()) {
      throw new IOException("this key is stored already, as " + known.get());
    }
    if (label.equals(Keys.SELF)) {
      throw new IOException("self is this gateway's own key; give the imported one another name");
    }
    keys.importKey(label, key);
    terminal.result(key.name().toString());
  }

  private void export(SigningKey key, String label, Terminal terminal) throws IOException {
    byte[] bytes = format.equals(PEM) ? Utf8.encode(key.toPem()) : key.encode();
    Path target =
        requireNonNullElse(output, Path.of(label + (format.equals(PEM) ? ".pem" : ".key")));
    if (target.toString().matches("-|/dev/stdout")) {
      terminal.bytes().write(bytes);
      terminal.bytes().flush();
    } else if (!Files.isDirectory(target.resolveSibling("."))) {
      throw new NoSuchFileException(String.valueOf(target.getParent()));
    } else {
      DurableFiles.exportSecret(target, bytes);
      terminal.message("Exported the key of /ipns/" + key.name());
      terminal.result(target.toString());
    }
  }

  private static void require(boolean condition, String otherwise) throws ConfigException {
    if (!condition) {
      throw new ConfigException("key", otherwise);
    }
  }
}
