import { showItem } from "../../versions/convert-item";
import { type ItemKind, mergeItem, readItem, versionNumber } from "../../versions/stored-item";
import { historyOf } from "../../versions/versions";
import { ApiError, type Detail } from "../api-error";
import { findUnstorable } from "../request/find-unstorable";
import type { Followers } from "./followers";
import type { Home } from "./home";
import { itemsPath, live, newestOf, ownItem, type Project, readProject, type StoredItem } from "./project";

interface ItemRef {
  readonly project: string;
  readonly blueprint: string;
  readonly id: string;
}

/** The requests about items. Each gives the body of its answer. */
export class Items {
  constructor(
    private readonly home: Home,
    private readonly followers: Followers,
  ) {}

  async get(ref: ItemRef, asked: number | undefined): Promise<object> {
    // In this order, the project has the version that the item was written in.
    const [found] = await this.home.read<StoredItem>([pathOf(ref)]);
    const project = await this.projectOf(ref);
    const [kind, stored] = [kindOf(project, ref), ownItem(project, found)];
    const shape = shapesOf(kind).findLast(({ version }) => version === (asked ?? version));
    if (!shape) throw new ApiError(404, "no-version", `The version must be ${versionsOf(kind)}.`);
    if (!stored) throw new ApiError(404, "no-item", `There is no ${ref.blueprint} with the id ${ref.id}.`);
    const { item } = showItem(readItem(kind, stored).contents, shape.columns);
    return { id: ref.id, project_version: shape.version, ...item };
  }

  async put(ref: ItemRef, { id, project_version: named, ...input }: Record<string, unknown>): Promise<object> {
    let project = await this.projectOf(ref);
    const errors: Detail[] = [];
    if (id !== undefined && id !== null && (typeof id !== "string" || id.toLowerCase() !== ref.id)) {
      errors.push({ field: "id", code: "mismatch", message: "must be the id in the path" });
    }
    const written = shapesOf(kindOf(project, ref)).find((shape) => shape.version === versionNumber(named));
    if (!written) {
      const [code, start] = named === undefined ? ["required", "is required, and "] : ["unknown_version", ""];
      errors.push({ field: "project_version", code, message: `${start}must be ${versionsOf(kindOf(project, ref))}` });
      throw ApiError.invalid("invalid-item", "The item", errors);
    }

    const { version, columns } = written;
    const unstorable = columns.flatMap(({ name }) => findUnstorable(input[name], [name]) ?? []);
    errors.push(...unstorable);

    let ignored: readonly string[] = [];
    const stored = await this.write(project, ref, async (previous) => {
      // What a newer version wrote can be kept only by one who knows that version.
      if (previous && previous.project_version > newestOf(project)) project = await this.again(project);
      const { stored, issues, unknown } = mergeItem(kindOf(project, ref), version, input, previous);
      if (!stored || errors.length > 0) {
        const others = issues.filter(({ field }) => !unstorable.some((detail) => detail.field === field));
        throw ApiError.invalid("invalid-item", "The item", [...errors, ...others]);
      }
      ignored = unknown;
      return { ...stored, project_version: version, _project: project.token };
    });

    const kind = kindOf(project, ref);
    const { contents } = readItem(kind, stored);
    const warnings = shapesOf(kind).flatMap((shape) =>
      showItem(contents, shape.columns).warnings.map((warning) => ({ project_version: shape.version, ...warning })),
    );
    const stores = await this.followers.afterWrite(ref.project, nameOf(ref));
    return { id: ref.id, project_version: version, ignored, warnings, ...stores };
  }

  async remove(ref: ItemRef): Promise<object> {
    let deleted = false;
    await this.write(await this.projectOf(ref), ref, (previous) => void (deleted = previous !== undefined));
    const { pending } = await this.followers.afterWrite(ref.project, nameOf(ref));
    return { id: ref.id, deleted, pending };
  }

  private write(
    project: Project,
    ref: ItemRef,
    change: (previous: StoredItem | undefined) => Promise<StoredItem> | undefined,
  ): Promise<StoredItem | undefined> {
    // During a deploy, another instance may have a store that this one lacks.
    const stores = [...new Set([...this.followers.names, ...Object.keys(project.filled)])];
    const changeOwn = async (found: StoredItem | undefined): Promise<StoredItem | undefined> => {
      const previous = ownItem(project, found);
      // Either the item or this request belongs to a project that is gone.
      if (found && !previous) await this.again(project);
      return change(previous);
    };
    return this.followers.notes.around(project.name, stores, nameOf(ref), (rows) =>
      this.home.update<StoredItem>(pathOf(ref), changeOwn, rows),
    );
  }

  /** The same project as it is now. */
  private async again({ name, token }: Project): Promise<Project> {
    const project = live(name, await readProject(this.home, name));
    if (project.token === token) return project;
    throw new ApiError(404, "no-such-project", `The project "${name}" was removed during this request.`);
  }

  private async projectOf({ project: name, blueprint }: ItemRef): Promise<Project> {
    const project = live(name, await readProject(this.home, name));
    if (project.tables.some((tables) => tables.name === blueprint)) return project;
    const isDraft = project.drafts.some((draft) => draft.name === blueprint);
    const remedy = isDraft ? `It is only a draft: POST /${name}/_version tags it` : "Save it, and tag it";
    throw new ApiError(404, "no-blueprint", `No version has the blueprint "${blueprint}". ${remedy}.`);
  }
}

function nameOf({ blueprint, id }: ItemRef): string {
  return `${blueprint}/${id}`;
}

function pathOf(ref: ItemRef): string {
  return itemsPath(ref.project, nameOf(ref));
}

function kindOf({ versions }: Project, { blueprint }: ItemRef): ItemKind {
  return { versions, blueprint };
}

function shapesOf({ versions, blueprint }: ItemKind): ReturnType<typeof historyOf> {
  return historyOf(versions, blueprint).filter(({ retired }) => !retired);
}

function versionsOf(kind: ItemKind): string {
  const numbers = shapesOf(kind).map(({ version }) => version);
  return `one that has this blueprint and is not retired: ${numbers.join(", ") || "there is none"}`;
}
