import { expect, test } from 'vitest';
import { search, searchable } from './search';

const items = [
  searchable('old-web', 'service', 8080),
  searchable('web-1', 'pod', 8080),
  searchable('Web', 'service', 80),
  searchable('db', 'service', 5432),
];

test.each([
  ['', ['old-web', 'web-1', 'web', 'db']],
  ['WEB', ['web', 'web-1', 'old-web']],
  ['80', ['web', 'old-web', 'web-1']],
  ['service/web:8080', ['old-web']],
  ['web 5432', []],
  ['.*', []],
])('"%s"', (query, names) => {
  expect(search(items, query).map(({ name }) => name)).toEqual(names);
});
