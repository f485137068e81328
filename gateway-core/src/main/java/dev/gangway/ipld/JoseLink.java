package dev.gangway.ipld;

import dev.gangway.cid.Cid;
import java.util.LinkedHashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Visits a DAG-JOSE object, which is DAG-CBOR. The payload of a signed object is the bytes of a
 * CID, and the codec shows that CID as a further entry, "link".
 */
final class JoseLink implements Visitor {
  private final Visitor object;
  private @Nullable Cid payload;

  JoseLink(Visitor object) {
    this.object = object;
  }

  /** Returns a decoded object without the added "link" entry, which is how it is stored. */
  static Value without(Value decoded) {
    if (!(decoded instanceof Value.MapValue object)) {
      throw notAnObject();
    }
    Map<String, Value> entries = new LinkedHashMap<>(object.entries());
    entries.remove("link");
    return new Value.MapValue(entries);
  }

  @Override
  public void scalar(Value value) {
    throw notAnObject();
  }

  @Override
  public void list() {
    throw notAnObject();
  }

  @Override
  public void map() {
    object.map();
  }

  @Override
  public Visitor entry(String key) {
    Visitor child = object.entry(key);
    return key.equals("payload") ? new Payload(child) : child;
  }

  @Override
  public void end() {
    if (payload != null) {
      object.entry("link").scalar(new Value.LinkValue(payload));
    }
    object.end();
  }

  private static IllegalArgumentException notAnObject() {
    return new IllegalArgumentException("it is not a JOSE object");
  }

  private final class Payload implements Visitor {
    private final Visitor child;

    Payload(Visitor child) {
      this.child = child;
    }

    @Override
    public void scalar(Value value) {
      child.scalar(value);
      try {
        payload = value instanceof Value.BytesValue bytes ? Cid.decode(bytes.value()) : null;
      } catch (IllegalArgumentException notACid) {
        payload = null;
      }
    }

    @Override
    public void list() {
      throw notAnObject();
    }

    @Override
    public void map() {
      throw notAnObject();
    }
  }
}
