package dev.gangway.cli;

import dev.gangway.internal.bytes.Bytes;
import dev.gangway.internal.text.Json;
import dev.gangway.internal.text.Utf8;
import dev.gangway.ipns.IpnsRecord;
import dev.gangway.path.IpnsName;
import dev.gangway.publish.Keys;
import dev.gangway.publish.NameVersion;
import dev.gangway.publish.OwnNames;
import dev.gangway.store.BlockStore;
import dev.gangway.store.Holder;
import java.io.IOException;
import java.time.Instant;
import java.time.InstantSource;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;

/**
 * What {@code list --long} and {@code --json} print: every holder, and then every name with its
 * versions.
 */
final class HolderListing {
  private static final String LINE = "%-59s  %6s  %-13s  %-7s  %-9s  %9s  %10s  %10s  %-20s  %s";

  private final BlockStore store;
  private final Terminal terminal;
  private final OwnNames names;

  HolderListing(BlockStore store, Terminal terminal) {
    this.store = store;
    this.terminal = terminal;
    this.names = new OwnNames(new Keys(store.directory()), store.records(), InstantSource.system());
  }

  static String lineOf(IpnsName.Key name, Optional<IpnsRecord> record) {
    return "/ipns/"
        + name
        + "  "
        + record
            .map(
                found ->
                    found.value()
                        + (found.isValidAt(Instant.now()) ? "  until " : "  expired ")
                        + found.expiry().truncatedTo(ChronoUnit.SECONDS))
            .orElse("(damaged)");
  }

  void printTable() throws IOException {
    terminal.message(
        LINE.formatted(
            "ROOT",
            "IMPORT",
            "KEPT AS",
            "ORIGIN",
            "ANNOUNCED",
            "BLOCKS",
            "SIZE",
            "FREES",
            "STORED",
            "NAME"));
    for (Holder holder : store.holders().all()) {
      String frees = Bytes.readableSize(store.holders().bytesFreedBy(holder));
      for (Object root : holder.roots().isEmpty() ? List.of("-") : holder.roots()) {
        terminal.result(
            LINE.formatted(
                    root,
                    holder.id(),
                    label(holder.retention()),
                    label(holder.terms().origin()),
                    holder.terms().announced() ? "yes" : "no",
                    holder.blocks(),
                    Bytes.readableSize(holder.bytes()),
                    frees,
                    holder.time(),
                    holder.name())
                .strip());
      }
    }
    for (IpnsName.Key name : store.records().names()) {
      terminal.result(lineOf(name, store.records().findIntact(name)));
      for (NameVersion version : names.versions(name)) {
        terminal.result(
            "  version "
                + Long.toUnsignedString(version.sequence())
                + "  "
                + version.time()
                + "  "
                + version.value());
      }
    }
  }

  /** The array is written an element at a time, as it may be very long. */
  void printJson() throws IOException {
    String before = "[";
    for (Holder holder : store.holders().all()) {
      before =
          element(
              before,
              Json.fields(
                  "kind",
                  label(holder.retention()),
                  "id",
                  holder.id(),
                  "name",
                  holder.name(),
                  "roots",
                  holder.roots(),
                  "time",
                  holder.time(),
                  "blocks",
                  holder.blocks(),
                  "bytes",
                  holder.bytes(),
                  "frees",
                  store.holders().bytesFreedBy(holder),
                  "announced",
                  holder.terms().announced(),
                  "origin",
                  label(holder.terms().origin())));
    }
    for (IpnsName.Key name : store.records().names()) {
      Optional<IpnsRecord> record = store.records().findIntact(name);
      before =
          element(
              before,
              Json.fields(
                  "kind",
                  "name",
                  "name",
                  "/ipns/" + name,
                  "value",
                  record.map(IpnsRecord::value),
                  "expires",
                  record.map(found -> found.expiry().truncatedTo(ChronoUnit.SECONDS)),
                  "versions",
                  names.versions(name).stream()
                      .map(
                          version ->
                              Json.fields(
                                  "sequence",
                                  Long.toUnsignedString(version.sequence()),
                                  "value",
                                  version.value(),
                                  "time",
                                  version.time()))
                      .toList()));
    }
    terminal.out().println(before.equals("[") ? "[]" : "\n]");
  }

  /**
   * Prints an element after the separator {@code before}, and returns the separator for the next.
   */
  private String element(String before, Map<String, Object> fields) {
    terminal.out().print(before + "\n" + Utf8.decode(Json.line(fields)).strip());
    return ",";
  }

  private static String label(Enum<?> value) {
    return value.name().toLowerCase(Locale.ROOT).replace('_', '-');
  }
}
