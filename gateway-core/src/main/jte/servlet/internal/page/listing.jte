@import dev.gangway.internal.html.Hyperlink
@param java.util.List<Hyperlink> menu
@param ListingPage listing
<%-- The official conformance suite matches "Index of" and the links letter for letter. --%>
@template.internal.html.layout(menu = menu, title = listing.title(), content = @`
<section>
<h1>Index of /${listing.namespace()}@for(Hyperlink crumb : listing.crumbs())/<a href="${crumb.url()}">${crumb.text()}</a>@endfor</h1>
<p class="soft"><code translate="no">${listing.cid()}</code></p>
<%-- Buttons, since a crawler follows links, and would fetch each folder three times. --%>
<form class="actions" action="${listing.url()}"><button name="download" value="zip">Download as zip</button> <button name="format" value="car">Download as CAR</button> <button name="format" value="tar">Download as TAR</button> <button name="listing" value="json">List as JSON</button></form>
<form class="find" action="${listing.url()}"><input type="hidden" name="listing" value="html"><input type="search" name="filter" value="${listing.filter()}" placeholder="Part of a name" aria-label="Part of a name"> <select name="sort" aria-label="Order"><option value="">As stored</option><option value="name" selected="${listing.sort().equals("name")}">A to Z</option><option value="-name" selected="${listing.sort().equals("-name")}">Z to A</option><option value="-size" selected="${listing.sort().equals("-size")}">Largest first</option><option value="size" selected="${listing.sort().equals("size")}">Smallest first</option></select> <button>Show</button></form>
</section>
<table class="entries">
<thead><tr><th>Name</th><th>CID</th><th title="As the directory states it, with the DAG's overhead">Size</th></tr></thead>
<tbody>
@if(listing.crumbs().size() > 1)
<tr><td><a href="${listing.url()}..">..</a></td><td></td><td></td></tr>
@endif
!{boolean empty = true;}
@for(ListingPage.Row row : listing.rows())
!{empty = false;}
<tr><td><a href="${row.name().url()}">${row.name().text()}</a></td><td>@if(row.cidUrl().isEmpty())<a class="ipfs-hash" translate="no" href="https://cid.ipfs.tech/#${row.cid()}" target="_blank" rel="noreferrer noopener">${row.shortCid()}</a>@else<a class="ipfs-hash" translate="no" href="${row.cidUrl()}">${row.shortCid()}</a>@endif</td><td>${row.size()}</td></tr>
@endfor
</tbody>
</table>
!{var next = listing.next().get();}
@if(next.isPresent())
<section><a rel="next" href="${next.get()}">Next page</a></section>
@elseif(empty)
<section class="soft">${listing.filter().isEmpty() ? "This directory is empty." : "No name here has that in it."}</section>
@endif
`)
