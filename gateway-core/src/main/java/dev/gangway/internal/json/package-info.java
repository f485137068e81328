/** Small JSON messages and files, read into a tree and written from maps. */
@NullMarked
package dev.gangway.internal.json;

import org.jspecify.annotations.NullMarked;
