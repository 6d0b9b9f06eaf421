import type { Column } from "../../blueprint/column";
import type { Checkpoint } from "../../maintenance/reports";
import type { ValueMap } from "../../values/value";
import type { Versions } from "../../versions/versions";
import { ApiError } from "../api-error";
import { storedName } from "../names";
import type { Home } from "./home";

/** A blueprint's name, and those of its PostgreSQL table and its search index. */
export interface Tables {
  readonly name: string;
  readonly table: string;
  readonly type: string;
}

export interface Draft extends Tables {
  readonly columns: readonly Column[];
}

/** A project as the home holds it: one record, so that one conditional write changes any of it. */
export interface Project {
  readonly name: string;
  /** Tells it from an earlier project of the same name. */
  readonly token: string;
  readonly drafts: readonly Draft[];
  readonly versions: Versions;
  /** Of every blueprint that any version has. */
  readonly tables: readonly Tables[];
  /** For each store that gets notes, the newest version that it has been filled with. */
  readonly filled: Readonly<Record<string, number>>;
  /** Where long fills have come to, by store. A Cloud Function may not live to the end of one. */
  readonly checkpoints?: Readonly<Record<string, Checkpoint | undefined>>;
  /** Set once the project is being removed: the stores that are rid of it. */
  readonly cleared?: readonly string[];
}

/** `_project` is the token of the project that it was written for. */
export type StoredItem = ValueMap & { readonly project_version: number; readonly _project: string };

const PAGE = 50;

export function projectPath(name: string): string {
  return `projects/${storedName(name)}`;
}

/** @param rest `blueprint` or `blueprint/id` */
export function itemsPath(project: string, rest: string): string {
  return `items/${storedName(project)}/${rest}`;
}

/** A slow write may land after its project was removed and another took the name. To that one, there is no such item. */
export function ownItem(project: Project | undefined, item: StoredItem | undefined): StoredItem | undefined {
  return item?._project === project?.token ? item : undefined;
}

/** 0 before the first tag. */
export function newestOf({ versions }: Project): number {
  return versions.versions.length;
}

/** Equal for two readings of a project that ask the same of its stores. */
export function editionOf(project: Project | undefined): string {
  if (!project) return "";
  const retired = project.versions.versions.filter((version) => version.retired).length;
  return [project.token, newestOf(project), retired, project.cleared !== undefined].join();
}

export async function readProject(home: Home, name: string): Promise<Project | undefined> {
  return (await home.read<Project>([projectPath(name)]))[0];
}

/**
 * Deletes an item of a project that is gone, or being removed. A new project may have taken the name meanwhile, and have
 * an item with the same id, which stays.
 * @param item `blueprint/id`
 */
export async function removeLeftover(home: Home, name: string, item: string, removedToken?: string): Promise<void> {
  await home.update<StoredItem>(itemsPath(name, item), async (found) => {
    if (!found || found._project === removedToken) return undefined;
    const project = await readProject(home, name);
    return project?.cleared ? undefined : ownItem(project, found);
  });
}

export async function allProjects(home: Home): Promise<Project[]> {
  const projects: Project[] = [];
  let after: string | undefined;
  do {
    const page = await home.list<Project>("projects", after, PAGE);
    projects.push(...page.items.map(([, project]) => project));
    after = page.next;
  } while (after !== undefined);
  return projects;
}

/** @throws ApiError if there is no project, or it is being removed */
export function live(name: string, project: Project | undefined): Project {
  if (project && !project.cleared) return project;
  const remedy = project ? "It is being removed" : "Saving a blueprint creates it";
  throw new ApiError(404, "no-such-project", `There is no project "${name}". ${remedy}.`);
}
