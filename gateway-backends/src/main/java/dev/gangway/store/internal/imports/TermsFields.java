package dev.gangway.store.internal.imports;

import dev.gangway.ipld.Value;
import dev.gangway.path.IpnsName;
import dev.gangway.store.Holder;
import dev.gangway.store.Import;
import java.util.HashMap;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * A holder's terms as fields of its manifest. The field {@code role} gives the retention, and the
 * defaults of the other fields, because older releases write and read no other.
 */
final class TermsFields {
  private TermsFields() {}

  static Map<String, Value> encode(Holder.Terms terms) {
    Map<String, Value> fields = new HashMap<>();
    if (terms.role() != Import.Role.ADDED) {
      fields.put("role", new Value.TextValue(terms.role().label()));
    }
    fields.put("announced", new Value.BoolValue(terms.announced()));
    fields.put("origin", labelOf(terms.origin()));
    terms.owner().ifPresent(owner -> fields.put("owner", new Value.TextValue(owner)));
    terms.request().ifPresent(request -> fields.put("request", new Value.TextValue(request)));
    if (terms.retention() == Holder.Retention.PARTIAL) {
      fields.put("partial", new Value.BoolValue(true));
    }
    terms
        .version()
        .ifPresent(
            version -> {
              fields.put("key", new Value.TextValue(version.key().toString()));
              fields.put("whole", new Value.BoolValue(version.whole()));
            });
    return fields;
  }

  static Holder.Terms decode(Map<String, Value> fields) {
    Holder.Terms implied =
        Holder.Terms.of(
            Stream.of(Import.Role.values())
                .filter(role -> new Value.TextValue(role.label()).equals(fields.get("role")))
                .findFirst()
                .orElse(Import.Role.ADDED));
    Optional<Holder.Version> version =
        fields.get("key") instanceof Value.TextValue name
                && IpnsName.tryParse(name.value()).orElse(null) instanceof IpnsName.Key key
            ? Optional.of(
                new Holder.Version(key, new Value.BoolValue(true).equals(fields.get("whole"))))
            : Optional.empty();
    return new Holder.Terms(
        version.isPresent()
            ? Holder.Retention.VERSION
            : new Value.BoolValue(true).equals(fields.get("partial"))
                ? Holder.Retention.PARTIAL
                : implied.retention(),
        fields.get("announced") instanceof Value.BoolValue stated
            ? stated.value()
            : implied.announced(),
        Stream.of(Holder.Origin.values())
            .filter(origin -> labelOf(origin).equals(fields.get("origin")))
            .findFirst()
            .orElse(implied.origin()),
        version,
        textOf(fields, "owner"),
        textOf(fields, "request"));
  }

  private static Optional<String> textOf(Map<String, Value> fields, String name) {
    return fields.get(name) instanceof Value.TextValue text
        ? Optional.of(text.value())
        : Optional.empty();
  }

  private static Value labelOf(Holder.Origin origin) {
    return new Value.TextValue(origin.name().toLowerCase(Locale.ROOT));
  }
}
