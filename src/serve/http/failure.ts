import { EvrfsError, errorCode } from "../../util/errors.js";

/** A refusal that no errno stands for. */
export class HttpError extends EvrfsError {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super("EINVAL", message);
  }
}

const STATUS_BY_CODE: Readonly<Record<string, number>> = {
  EINVAL: 400,
  ENAMETOOLONG: 400,
  EACCES: 403,
  EPERM: 403,
  EROFS: 403,
  ENOENT: 404,
  EBUSY: 409,
  ECANCELED: 409,
  EEXIST: 409,
  EISDIR: 409,
  ENOTDIR: 409,
  ENOTEMPTY: 409,
  EFBIG: 413,
  EDQUOT: 507,
  ENOSPC: 507,
};

export function statusOf(error: unknown): number {
  return error instanceof HttpError ? error.status : (STATUS_BY_CODE[errorCode(error) ?? ""] ?? 500);
}
