package dev.gangway.rpc;

import dev.gangway.cid.Cid;
import dev.gangway.cid.Multibase;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.Locale;
import java.util.Map;
import java.util.stream.Stream;

/**
 * How the CIDs in an answer are written, as the option {@code cid-base} asks.
 *
 * @param upgrade whether a CIDv0, which has only one form, is made a CIDv1
 */
record CidBase(Multibase base, boolean upgrade) {
  static final CidBase USUAL = new CidBase(Multibase.BASE32, false);

  /** Parses a multibase's name, such as {@code base32}, or its prefix, such as {@code b}. */
  static CidBase named(String name) {
    Multibase base =
        Stream.of(Multibase.values())
            .filter(
                each ->
                    each.name().replace("_", "").toLowerCase(Locale.ROOT).equals(name)
                        || each.encode(new byte[0]).equals(name))
            .findFirst()
            .orElseThrow(
                () ->
                    new RpcException("the multibase \"" + name + "\" is not supported by Gangway"));
    return new CidBase(base, base != Multibase.BASE58_BTC);
  }

  String format(Cid cid) {
    return cid.version() == 0 && !upgrade ? cid.toString() : cid.toV1().toString(base);
  }

  /** Returns a copy of an answer with each CID, at any depth, formatted in this base. */
  Object applyTo(Object value) {
    if (value instanceof Map<?, ?> fields) {
      Map<Object, Object> written = new LinkedHashMap<>();
      fields.forEach((name, field) -> written.put(name, applyTo(field)));
      return written;
    }
    return value instanceof Collection<?> list
        ? list.stream().map(this::applyTo).toList()
        : value instanceof Cid cid ? format(cid) : value;
  }
}
