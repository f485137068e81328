@import dev.gangway.internal.html.Hyperlink
@param HomePage home
<section>
<h1>Open IPFS content</h1>
<form action="/">
<input name="open" value="${home.typed()}" aria-label="CID, path or URI" placeholder="A CID, /ipfs/… or ipfs://…" autocapitalize="none" spellcheck="false" autofocus required>
<button>Open</button>
</form>
@if(!home.problem().isEmpty())
<p class="bad" role="alert">${home.problem()}</p>
@endif
</section>
<h2>Stored here</h2>
@if(home.stored().isEmpty())
<section class="soft">Nothing yet. Store a folder with <code>gangway add FOLDER</code>, or a CAR with <code>gangway import FILE</code>.</section>
@else
<table class="stored">
<thead><tr><th>Name</th><th>Root</th><th>Size</th></tr></thead>
<tbody>
@for(HomePage.Item item : home.stored())
<tr><td>${item.name()}</td><td>@for(Hyperlink root : item.roots())<a class="ipfs-hash" translate="no" href="${root.url()}">${root.text()}</a>@endfor</td><td>${item.size()}</td></tr>
@endfor
</tbody>
</table>
@endif
@if(home.omitted() > 0)
<section class="soft">And ${home.omitted()} older. <code>gangway list</code> shows them all.</section>
@endif
