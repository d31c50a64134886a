<?xml version="1.0" encoding="UTF-8"?>
<rss version="2.0" xmlns:atom="http://www.w3.org/2005/Atom">
  <channel>
    <title>{{ person.title }} ({{ person.address }})</title>
    <link>{{ page.origin }}{{ page.path }}</link>
    <atom:link rel="self" type="application/rss+xml" href="{{ page.origin }}{{ page.path }}.rss"/>
    <description>{{ page.description }}</description>
    {% for item in items %}
    <item>
      <title>{{ item.title }}</title>
      <link>{{ page.origin }}/notes/{{ item.id }}</link>
      <guid>{{ page.origin }}/notes/{{ item.id }}</guid>
      <pubDate>{{ item.date }}</pubDate>
      <description>{{ item.description }}</description>
    </item>
    {% endfor %}
  </channel>
</rss>
