package dev.gangway.publish;

import dev.gangway.cid.Cid;
import dev.gangway.store.Holder;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/**
 * A pinned root, as Kubo's clients see it. Several holders may pin one root, each under its own
 * name.
 *
 * @param name the name of the newest holder that has a name
 */
public record Pin(Cid root, boolean recursive, String name) {
  /**
   * Returns the pins that some holders, oldest first, amount to. A recursive pin hides a direct
   * one.
   */
  public static List<Pin> among(List<Holder> holders) {
    Map<Cid, Pin> pins = new LinkedHashMap<>();
    for (Holder holder : holders) {
      if (holder.retention().isPin() && !holder.roots().isEmpty()) {
        Pin pin =
            new Pin(
                holder.roots().get(0),
                holder.retention() == Holder.Retention.RECURSIVE_PIN,
                holder.name());
        pins.merge(pin.root(), pin, Pin::joinedWith);
      }
    }
    return List.copyOf(pins.values());
  }

  private Pin joinedWith(Pin newer) {
    return new Pin(root, recursive || newer.recursive, newer.name.isEmpty() ? name : newer.name);
  }
}
