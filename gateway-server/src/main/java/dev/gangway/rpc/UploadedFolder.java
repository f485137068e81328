package dev.gangway.rpc;

import dev.gangway.internal.text.Utf8;
import dev.gangway.unixfs.DirectoryEntry;
import dev.gangway.unixfs.UnixFsWriter;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/** A folder whose entries are still arriving, in any order. */
final class UploadedFolder {
  /** Is told of each folder once it has been written, which is after its subfolders. */
  interface Listener {
    void written(String path, DirectoryEntry folder);
  }

  private final Map<String, DirectoryEntry> files = new HashMap<>(2);
  private final Map<String, UploadedFolder> folders = new TreeMap<>(Utf8.BYTE_ORDER);

  /** Returns the folder at a path below this one. {@code made} is run for each that is new. */
  UploadedFolder at(List<String> path, Runnable made) {
    UploadedFolder folder = this;
    for (String name : path) {
      if (folder.files.containsKey(name)) {
        throw new RpcException(name + " is a file, so nothing can lie in it");
      }
      folder =
          folder.folders.computeIfAbsent(
              name,
              unused -> {
                made.run();
                return new UploadedFolder();
              });
    }
    return folder;
  }

  void add(DirectoryEntry file) {
    if (files.containsKey(file.name()) || folders.containsKey(file.name())) {
      throw new RpcException("directory already has entry by that name: " + file.name());
    }
    files.put(file.name(), file);
  }

  DirectoryEntry write(String path, UnixFsWriter writer, Listener listener) throws IOException {
    List<DirectoryEntry> entries = new ArrayList<>(files.values());
    for (Map.Entry<String, UploadedFolder> below : folders.entrySet()) {
      entries.add(
          below
              .getValue()
              .write((path.isEmpty() ? "" : path + "/") + below.getKey(), writer, listener));
    }
    DirectoryEntry folder = writer.directory(path.substring(path.lastIndexOf('/') + 1), entries);
    listener.written(path, folder);
    return folder;
  }
}
