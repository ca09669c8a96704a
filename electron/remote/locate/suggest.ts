// Corrections that only the server can confirm. They keep the reference's credentials.
import { basename, dirname } from 'node:path/posix';
import type { Suggestion } from '../../../shared/kustomize';
import { correctionsFor, correctWebLink } from '../../../shared/source/corrections';
import { withDirectory, withRef } from '../../../shared/source/edit';
import { isKustomizationName, isManifestName } from '../../../shared/source/file-names';
import { cut, percentDecode } from '../../../shared/source/query';
import { isHttpUrl, layOutRepo, type RepoLayout } from '../../../shared/source/repo-spec';
import { readWebLink } from '../../../shared/source/web-link';
import type { Checkout, GitRequest, GitSource } from '../contract';
import { nearMisses } from '../near-miss';
import { kustomizationFolders } from './folder';

const DEEPEST_REPOSITORY = 8;
const DEFAULT_BRANCHES = ['main', 'master'];
/** After these, more questions would be refused too, or keep the user waiting. */
const STOPS_ASKING = /^(timeout|unreachable|not-allowed|too-large|invalid-yaml|invalid-url)$/;

export interface Inquiry {
  reference: string;
  /** The code of the cause. */
  code: string;
  /** Present if the repository was fetched. */
  checkout?: Checkout;
  /** Absent when git is not to be used. */
  git?: GitSource;
  requestFor: (cloneUrl: string) => GitRequest;
  isRepository: (cloneUrl: string) => Promise<boolean>;
}

const refNames = async (git: GitSource, request: GitRequest): Promise<string[]> =>
  (await git.listRefs(request).catch(() => [])).map(({ name }) => name);

async function otherRefs(reference: string, git: GitSource, request: GitRequest): Promise<Suggestion[]> {
  const { ref } = request;
  const commit = /^[\da-f]{4,39}$/i.test(ref) ? await git.expandCommit(request).catch(() => undefined) : undefined;
  if (commit) return [{ url: withRef(reference, commit), reason: 'Use the full id of the commit.' }];
  const related = (name: string): boolean =>
    name.endsWith(`/${ref}`) ||
    ref === `origin/${name}` ||
    name.replace(/^v/, '').startsWith(`${ref.replace(/^v/, '')}.`) ||
    (DEFAULT_BRANCHES.includes(ref) && DEFAULT_BRANCHES.includes(name));
  return nearMisses(ref, await refNames(git, request), related).map((name) => ({
    url: withRef(reference, name),
    reason: `The repository has a ref called ${name}.`,
  }));
}

async function otherFolders(reference: string, directory: string, { root }: Checkout): Promise<Suggestion[]> {
  const wanted = directory.replace(/\/+$/, '');
  const folders = await kustomizationFolders(root);
  const related = (folder: string): boolean =>
    folders.length === 1 ||
    wanted === '' ||
    folder === percentDecode(wanted) ||
    folder.startsWith(`${wanted}/`) ||
    basename(folder) === basename(wanted) ||
    (dirname(folder) === dirname(wanted) && basename(wanted).startsWith(basename(folder)) && folder !== '') ||
    (dirname(folder) === dirname(wanted) && basename(folder).startsWith(basename(wanted))) ||
    (isManifestName(wanted) && (folder || '.') === dirname(wanted));
  return nearMisses(wanted, folders, related).map((folder) => ({
    url: withDirectory(reference, folder),
    reason: `${folder || 'The top folder'} has a kustomization.`,
  }));
}

/** Without `//`, kustomize takes two segments for the repository, which is wrong under a subgroup. */
async function otherSplits({ reference, isRepository }: Inquiry, layout: RepoLayout): Promise<Suggestion[]> {
  const segments = layout.path.split('/').filter(Boolean);
  if (isKustomizationName(segments.at(-1) ?? '')) segments.pop();
  if (layout.rule !== 'segments' || isManifestName(segments.at(-1) ?? '')) return [];
  const repoPaths = segments
    .slice(0, DEEPEST_REPOSITORY)
    .map((_, index) => segments.slice(0, index + 1).join('/'))
    .filter((repoPath) => repoPath !== layout.spec.repoPath);
  const proofs = await Promise.all(repoPaths.map((repoPath) => isRepository(layout.spec.host + repoPath)));
  const repoPath = repoPaths[proofs.indexOf(true)];
  if (!repoPath) return [];
  const url = withDirectory(reference, segments.slice(repoPath.split('/').length).join('/'), repoPath);
  return [{ url, reason: `The repository is ${repoPath}. Mark its end with //.` }];
}

/** `https://host/name` is no git URL to kustomize. */
async function oneSegmentRepository({ reference, isRepository }: Inquiry): Promise<Suggestion[]> {
  const [location, query] = cut(reference, '?');
  const url = `${location}//${query && `?${query}`}`;
  const cloneUrl = isHttpUrl(url) && !isManifestName(location) ? layOutRepo(url)?.spec.cloneUrl : undefined;
  if (cloneUrl !== location || !(await isRepository(cloneUrl))) return [];
  return [{ url, reason: 'This is a repository. kustomize needs // after a path of one segment.' }];
}

/** In `/tree/release/1.2/app`, only the list of refs tells where the branch's name ends. */
async function linkWithWholeRef({ reference, git, requestFor }: Inquiry): Promise<Suggestion[] | undefined> {
  const link = readWebLink(reference);
  if (!git || !link?.refInPath || link.path.length === 0 || correctWebLink(link).length === 0) return undefined;
  const whole = [link.ref, ...link.path].join('/');
  const names = await refNames(git, requestFor(link.repository));
  const [ref] = names.filter((name) => `${whole}/`.startsWith(`${name}/`)).toSorted((a, b) => b.length - a.length);
  return ref ? correctWebLink({ ...link, ref, path: whole.split('/').slice(ref.split('/').length) }) : undefined;
}

async function confirmed(inquiry: Inquiry): Promise<Suggestion[]> {
  const { reference, code, checkout, git } = inquiry;
  const layout = layOutRepo(reference);
  if (!git) return [];
  if (!layout) return oneSegmentRepository(inquiry);
  if (code === 'ref-not-found') return otherRefs(reference, git, inquiry.requestFor(layout.spec.cloneUrl));
  // Folders called `src` are common, while a link's own correction is better than any guess.
  if (readWebLink(reference) && !layout.path.includes('/src/')) return [];
  return checkout ? otherFolders(reference, layout.spec.kustRootPath, checkout) : otherSplits(inquiry, layout);
}

/** A kustomization file on a plain web server has no folder that git could fetch. */
async function hasNoRepository({ reference, code, isRepository }: Inquiry): Promise<boolean> {
  const layout = code === 'raw-kustomization' && !readWebLink(reference) ? layOutRepo(reference) : undefined;
  return layout ? !(await isRepository(layout.spec.cloneUrl)) : false;
}

export async function suggestionsAfterFailure(inquiry: Inquiry): Promise<Suggestion[]> {
  const byText = inquiry.git && (await hasNoRepository(inquiry)) ? [] : correctionsFor(inquiry.reference);
  if (STOPS_ASKING.test(inquiry.code)) return byText;
  const [proved, ofLink] = await Promise.all([confirmed(inquiry), linkWithWholeRef(inquiry)]);
  const all = [...(ofLink ?? []), ...proved, ...(ofLink ? [] : byText)];
  return all.filter(
    ({ url }, index) => url !== inquiry.reference && all.findIndex((each) => each.url === url) === index,
  );
}
