import { expect, test } from 'vitest';
import { answer, app, problemOf, setUp, urlsOf } from './testing/fixture';

test.each([
  ['//deploy/prod?ref=v1.2.1', '//deploy/prod?ref=v1.2.0'],
  ['//deploy/prod?ref=mian', '//deploy/prod?ref=main'],
  ['//deploy/prod?version=master', '//deploy/prod?ref=main'],
  ['//deploy/prdo?ref=main', '//deploy/prod?ref=main'],
  ['//deploy', '//deploy/prod'],
  ['//%64%65%70%6Coy%2Fprod', '//deploy/prod'],
  ['//prod', '//deploy/prod'],
  ['//deploy/prod/kustomization.yaml?ref=main', '//deploy/prod?ref=main'],
  ['/tree/release/1.x/deploy/prod', '//deploy/prod?ref=release/1.x'],
  ['/blob/release/1.x/deploy/prod/kustomization.yaml', '//deploy/prod?ref=release/1.x'],
])('corrects %s to a URL that works', async (wrong, right) => {
  const { server, repo, locate } = await setUp();
  await repo.commit(app('other'));
  await repo.commit({}, { branch: 'release/1.x' });
  server.route(/\/(tree|blob)\//, answer(200, '<html>'));
  expect(urlsOf(await locate(repo.url + wrong))).toEqual([repo.url + right]);
  expect(problemOf(await locate(repo.url + right))).toBeUndefined();
});

test('expands a short commit id', async () => {
  const { repo, commit, locate } = await setUp();
  const url = `${repo.url}//deploy/prod`;
  expect(urlsOf(await locate(`${url}?ref=${commit.slice(0, 8)}`))).toEqual([`${url}?ref=${commit}`]);
});

test.each(['', 'git::'])('finds where a repository in a subgroup ends, for %j URLs', async (prefix) => {
  const { server, locate } = await setUp();
  const repo = server.addRepo('group/sub/app');
  await repo.commit(app('deploy'));
  const located = await locate(`${prefix}${repo.url}/deploy?ref=main`);
  expect(problemOf(located)?.code).toBe('repo-not-found');
  expect(urlsOf(located)).toEqual([`${prefix}${repo.url}//deploy?ref=main`]);
  expect(urlsOf(await locate(`${prefix}${server.url}/group/sub/none/deploy?ref=main`))).toEqual([]);
});

test('marks the end of a repository of one segment', async () => {
  const { server, locate } = await setUp();
  const repo = server.addRepo('solo');
  await repo.commit(app('deploy'));
  expect(urlsOf(await locate(repo.url))).toEqual([`${repo.url}//`]);
});

test('offers the folder of a raw kustomization only where there is a repository', async () => {
  const { server, repo, locate } = await setUp();
  server.route(/kustomization\.yaml$/, answer(200, 'resources: [map.yaml]'));
  expect(urlsOf(await locate(`${repo.url}/deploy/prod/kustomization.yaml`))).toEqual([`${repo.url}//deploy/prod`]);
  expect(urlsOf(await locate(`${server.url}/static/files/kustomization.yaml`))).toEqual([]);
});
