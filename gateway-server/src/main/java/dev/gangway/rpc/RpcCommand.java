package dev.gangway.rpc;

import dev.gangway.internal.text.Query;
import java.io.IOException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/**
 * One command of the API.
 *
 * @param options those that it takes, between spaces. Each is its name, any short names after a
 *     bar, and after an equals sign the only value that we support, if there is just one.
 */
record RpcCommand(String options, RpcCommand.Action action) {
  /** What Kubo's clients send with any call. */
  private static final String COMMON =
      " arg timeout offline|local|L api api-auth repo-dir config-file debug|D stream-channels"
          + " encoding|enc=json";

  /** All that is stored is announced by itself, but a call does not wait for that. */
  static final String PROVIDE = " fast-provide-root fast-provide-dag fast-provide-wait=false ";

  interface Action {
    void run(RpcCall call) throws IOException;
  }

  /**
   * Returns a query's options by their long names, and refuses any that would have to be ignored.
   */
  Map<String, String> optionsIn(Query query) {
    Map<String, String> given = new HashMap<>();
    for (String name : query.names()) {
      if (name.isEmpty()) {
        continue;
      }
      String[] option =
          Stream.of((options + COMMON).split(" ", -1))
              .map(each -> each.split("=", 2))
              .filter(each -> List.of(each[0].split("\\|", -1)).contains(name))
              .findFirst()
              .orElseThrow(
                  () ->
                      new RpcException(
                          400, "the option \"" + name + "\" is not supported by Gangway"));
      String value = query.all(name).get(0);
      if (option.length > 1 && !option[1].equalsIgnoreCase(value)) {
        throw new RpcException(
            400, "the option \"" + name + "\" is supported by Gangway only as " + option[1]);
      }
      given.put(option[0].split("\\|", 2)[0], value);
    }
    return given;
  }
}
