import { triggers } from "fireplaces/functions";
import config from "../denormalize.config";

export const denormalize = triggers(config);
